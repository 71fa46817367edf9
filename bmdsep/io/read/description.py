"""What is known of a clip before it is read."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ...compute.arrays import Array
from ...settings.reading import Reading
from ..pixels import Pixels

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

    @property
    def frame_bytes(self) -> int:
        """Of one frame on the work scale."""
        return int(np.prod(self.shape)) * self.pixels.work_type.itemsize

    def shaped(self, planes: Array) -> Array:
        """A stored frame, cropped, resized and in the wanted colour."""
        dtype = planes.dtype
        if self.reading.crop:
            x, y, w, h = self.reading.crop
            planes = planes[:, y : y + h, x : x + w]
        if planes.shape[1:] != self.shape[1:]:
            from .pillow import resize

            planes = resize(planes, self.shape[2], self.shape[1])
        return with_channels(_like(planes, dtype), self.shape[0])


def with_channels(planes: Array, channels: int) -> Array:
    """Gray repeated to colour, or colour weighted to gray."""
    if len(planes) > channels:
        return _like(np.einsum("c,chw->hw", _LUMA, planes)[None], planes.dtype)
    return planes if len(planes) == channels else np.broadcast_to(planes, (3, *planes.shape[1:]))


def _like(values: Array, dtype: np.dtype) -> Array:
    if values.dtype == dtype:
        return values
    return (values if dtype.kind == "f" else np.rint(values)).astype(dtype)
