"""contact_sheet.png: a picture and the time of each event."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from ...compute.arrays import Array
from ...io.pixels import from_planes
from ...io.read.description import Description
from ...pipeline.layers import Layers
from ...settings.times import as_clock
from ...tracking.events import Event
from .drawing import CAPTION, MARGIN, write
from .jpeg import from_jpeg, to_jpeg

_SIDE = 320  # Pixels along a picture's longer side.
_ACROSS, _DOWN = 5, 12  # Pictures on a page.
_LEAST_WIDTH = 250  # A caption needs it.


class ContactSheet:
    """Keeps a picture of each event's peak frame, as the layers go by."""

    def __init__(self, about: Description) -> None:
        self._about = about
        self._events: list[Event] = []
        self._pictures: dict[int, bytes] = {}
        self._candidates: dict[int, bytes] = {}

    def add(self, layers: Layers) -> None:
        wanted = layers.open_peaks | {event.peak_frame for event in layers.events}
        self._candidates = {number: self._candidates[number] for number in wanted & self._candidates.keys()}
        for number, j in zip(layers.span.numbers, layers.nearest, strict=True):
            if number in wanted:
                self._candidates[number] = _small_picture(layers.frames[j], self._about)
        self._pictures |= {event.peak_frame: self._candidates[event.peak_frame] for event in layers.events}
        self._events += layers.events

    def write(self, folder: Path) -> None:
        _write_pages(folder, self._events, self._pictures, self._about)


def _size(about: Description) -> tuple[int, int]:
    _, height, width = about.shape
    return max(1, _SIDE * width // max(height, width)), max(1, _SIDE * height // max(height, width))


def _small_picture(frame: Array, about: Description) -> bytes:
    image = Image.fromarray(from_planes(about.pixels.to_levels(np.nan_to_num(frame))))
    return to_jpeg(image.resize(_size(about)))


def _write_pages(
    folder: Path, events: Sequence[Event], pictures: Mapping[int, bytes], about: Description
) -> None:
    """Each event's peak frame, with its box. Pages after the first have numbers."""
    width, height = _size(about)
    across, down = max(width, _LEAST_WIDTH) + MARGIN, height + CAPTION + MARGIN
    for page, skipped in enumerate(range(0, len(events), _ACROSS * _DOWN), 1):
        shown = events[skipped : skipped + _ACROSS * _DOWN]
        size = min(len(shown), _ACROSS) * across + MARGIN, -(-len(shown) // _ACROSS) * down + MARGIN
        sheet = Image.new("RGB", size, "white")
        for n, event in enumerate(shown):
            left, top = MARGIN + n % _ACROSS * across, MARGIN + n // _ACROSS * down
            sheet.paste(_boxed(pictures[event.peak_frame], event, about), (left, top))
            caption = f"{skipped + n + 1}    {as_clock(event.start)}    for {event.end - event.start:.1f} s"
            write(sheet, left, top + height + CAPTION / 2, caption, "lm")
        sheet.save(folder / f"contact_sheet{'' if page == 1 else f'_{page}'}.png", compress_level=3)


def _boxed(picture: bytes, event: Event, about: Description) -> Image.Image:
    image = from_jpeg(picture)
    x, y, width, height = event.box
    across, down = (image.width - 1) / about.shape[2], (image.height - 1) / about.shape[1]
    ImageDraw.Draw(image).rectangle(
        (x * across, y * down, (x + width) * across, (y + height) * down), None, "yellow"
    )
    return image
