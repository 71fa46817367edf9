"""What is known of a clip before it is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction

import numpy as np

from ...compute.arrays import Array
from ...errors import check
from ...settings.reading import Reading
from ..display import Display
from ..pixels import Pixels
from .dates import later
from .live import is_address
from .reader_interface import Source

_LUMA = np.array([0.299, 0.587, 0.114])  # BT.601, full range.


@dataclass(frozen=True)
class Description:
    """A clip with the reading options applied. Nothing can be read through it."""

    name: str
    shape: tuple[int, int, int]  # Channels, height and width.
    pixels: Pixels
    rate: Fraction  # The declared rate of the frames that are read.
    count: int | None  # Only a guess for video.
    stored_size: tuple[int, ...]  # Height and width, before any crop.
    is_video: bool
    is_image: bool
    range_is_guessed: bool
    reading: Reading
    has_gaps: bool = False  # Some pixels within the crop hold nothing: they are NaN.
    display: Display = field(default_factory=Display)
    sources: tuple[Source, ...] = ()  # The video files that it is read from.
    axes: Mapping[str, int] = field(default_factory=dict)  # The size of each that --select chooses from.
    dates: tuple[datetime | None, ...] = (None,)  # Of the first frame of each file, where it states one.
    is_live: bool = False  # It is read once, as it comes.

    @property
    def frame_bytes(self) -> int:
        """Of one frame on the work scale."""
        return int(np.prod(self.shape)) * self.pixels.work_type.itemsize

    @property
    def is_camera(self) -> bool:
        return self.is_live and is_address(self.name)

    @property
    def title(self) -> str:
        tags = self.sources[0].contents.tags if self.sources else {}
        return tags.get("title", tags.get("TITLE", ""))

    def date_at(self, time: float, part_starts: tuple[float, ...] = (0.0,)) -> datetime | None:
        """A later file counts from its own date, unless it repeats an earlier one, as chapters do."""
        date, since = self.dates[0], 0.0
        for own, start in zip(self.dates[1:], () if self.reading.fps else part_starts[1:], strict=False):
            if own and start <= time and own != date:
                date, since = own, start
        return later(date, time - since)

    def resized(self, width: int, height: int) -> "Description":
        channels, old_height, old_width = self.shape
        return replace(
            self,
            shape=(channels, height, width),
            reading=replace(self.reading, size=(width, height)),
            display=self.display.stretched(Fraction(width, old_width), Fraction(height, old_height)),
        )

    def check_no_gaps(self) -> None:
        """For work that needs a value in every pixel."""
        check(
            not self.has_gaps,
            f"{self.name}: it holds NaN. Leave those pixels out with --crop, or replace them first.",
        )

    def shaped(self, planes: Array) -> Array:
        """A stored frame, cropped, resized and in the wanted colour."""
        if self.reading.crop:
            x, y, w, h = self.reading.crop
            planes = planes[:, y : y + h, x : x + w]
        return with_channels(resized(planes, self.shape[1:]), self.shape[0])


def resized(planes: Array, size: tuple[int, ...]) -> Array:
    """At this height and width, in their own type."""
    if planes.shape[1:] == size:
        return planes
    from .pillow import resize

    return _like(resize(planes, size[1], size[0]), planes.dtype)


def with_channels(planes: Array, channels: int) -> Array:
    """Gray repeated to colour, or colour weighted to gray."""
    if len(planes) > channels:
        return _like(np.einsum("c,chw->hw", _LUMA, planes)[None], planes.dtype)
    return planes if len(planes) == channels else np.broadcast_to(planes, (3, *planes.shape[1:]))


def _like(values: Array, dtype: np.dtype) -> Array:
    if values.dtype == dtype:
        return values
    return (values if dtype.kind == "f" else np.rint(values)).astype(dtype)
