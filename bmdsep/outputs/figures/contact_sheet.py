"""contact_sheet.png: a picture and the time of each event."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ...compute.arrays import Array
from ...io.pixels import from_planes
from ...io.read.description import Description
from ...separation.events import Event
from ..tables.event_rows import clock

_SIDE = 320  # Pixels along a picture's longer side.
_ACROSS, _DOWN = 5, 12  # Pictures on a page.
_MARGIN, _CAPTION, _LETTERS = 8, 22, 14  # Pixels.
_LEAST_WIDTH = 220  # A caption needs it.


def _size(about: Description) -> tuple[int, int]:
    _, height, width = about.shape
    return max(1, _SIDE * width // max(height, width)), max(1, _SIDE * height // max(height, width))


def small_picture(frame: Array, about: Description) -> bytes:
    """A JPEG, so that a night's worth takes little memory."""
    image = Image.fromarray(from_planes(about.pixels.to_levels(np.nan_to_num(frame))))
    file = io.BytesIO()
    image.resize(_size(about)).save(file, "jpeg", quality=92)
    return file.getvalue()


def write_sheets(
    folder: Path, events: Sequence[Event], pictures: Mapping[int, bytes], about: Description
) -> None:
    """Each event's peak frame, with its box. Pages after the first have numbers."""
    (width, height), font = _size(about), ImageFont.load_default(_LETTERS)
    across, down = max(width, _LEAST_WIDTH) + _MARGIN, height + _CAPTION + _MARGIN
    for page, skipped in enumerate(range(0, len(events), _ACROSS * _DOWN), 1):
        shown = events[skipped : skipped + _ACROSS * _DOWN]
        size = min(len(shown), _ACROSS) * across + _MARGIN, -(-len(shown) // _ACROSS) * down + _MARGIN
        sheet = Image.new("RGB", size, "white")
        for n, event in enumerate(shown):
            left, top = _MARGIN + n % _ACROSS * across, _MARGIN + n // _ACROSS * down
            sheet.paste(_boxed(pictures[event.peak_frame], event, about), (left, top))
            caption = f"{skipped + n + 1}    {clock(event.start)}    for {event.end - event.start:.1f} s"
            ImageDraw.Draw(sheet).text((left, top + height + 3), caption, "black", font)
        sheet.save(folder / f"contact_sheet{'' if page == 1 else f'_{page}'}.png", compress_level=3)


def _boxed(picture: bytes, event: Event, about: Description) -> Image.Image:
    image = Image.open(io.BytesIO(picture)).convert("RGB")
    x, y, width, height = event.box
    across, down = (image.width - 1) / about.shape[2], (image.height - 1) / about.shape[1]
    ImageDraw.Draw(image).rectangle(
        (x * across, y * down, (x + width) * across, (y + height) * down), None, "yellow"
    )
    return image
