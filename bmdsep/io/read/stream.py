"""What every kind of input has in common."""

from abc import ABC, abstractmethod
from collections.abc import Generator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ..pixels import Pixels


class Frame(NamedTuple):
    number: int  # In the source, from 0.
    time: float | None  # Seconds from the source's first frame, where it records them.
    planes: Array  # (channels, height, width), valid until the next frame is read.


class Stream(ABC):
    """The frames of one input, as they are stored."""

    shape: tuple[int, ...]  # Channels, height and width.
    pixels: Pixels
    count: int | None  # Only a guess for video.
    fps = Fraction(25)
    is_image = False  # One picture, rather than a clip that may have one frame.

    def __init__(self, name: str) -> None:
        self.name = name
        self.faults: list[str] = []  # Signs that frames are missing or wrong: errors under --strict.
        self.remarks: list[str] = []

    @abstractmethod
    def frames(self, wanted: range) -> Generator[Frame, None, None]:
        """Those of the `wanted` frames that exist. Can be called again."""

    def _measure(self, dtype: np.dtype) -> Pixels:
        """Find the range of an input that declares none, by reading all of it."""
        if dtype in (np.uint8, np.bool_):
            return Pixels()
        ends = np.array(
            [(frame.planes.min(), frame.planes.max()) for frame in self.frames(range(2**62))], float
        )
        return Pixels.spanning(self.name, dtype, float(ends.min()), float(ends.max()))


def as_numbers(planes: Array) -> Array:
    """Two-level images as 0 and 255; all others as they are."""
    return planes * np.uint8(255) if planes.dtype == np.bool_ else planes
