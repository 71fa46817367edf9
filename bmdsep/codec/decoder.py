"""From a segment's bytes to its factors, and from those to frames that are the same on every machine."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..bmd.terms import PART_TERMS, Terms
from ..compute.arrays import Array
from ..compute.jit import exact_kernel
from ..compute.threads import spread
from . import stream
from .errors import CodecError
from .quantised import Shape, rgb_terms

Part = Literal["all", "background", "foreground"]
_LARGEST_SIDE = 2**31


@dataclass(frozen=True)
class Decoded:
    """One segment's factors, in gray or RGB. Term 1 is the background."""

    terms: Terms

    @property
    def rank(self) -> int:
        return self.terms.rank

    def render(self, part: Part = "all", frames: slice = slice(None)) -> Array:
        """Frames as (frames, channels, height, width): uint8, or signed float32 for the foreground."""
        if part not in PART_TERMS:
            raise ValueError(f"part must be all, background or foreground, not {part!r}")
        count, *size = self.terms.shape
        wanted = range(count)[frames]
        result = np.empty((len(wanted), *size), np.float32 if part == "foreground" else np.uint8)

        def some(start: int, stop: int) -> None:
            for index in range(start, stop):
                result[index] = self.frame(wanted[index], part)

        spread(some, len(result), grain=max(1, 2**21 // self.terms.images.size))
        return result

    def frame(self, index: int, part: Part = "all") -> Array:
        """One frame in float32, rounded and clipped to 8 bits unless it is the foreground."""
        images, rows, columns = self.terms.arrays
        first, last, _ = PART_TERMS[part].indices(self.rank)
        frame = np.empty(self.terms.shape[1:], np.float32)
        gains = rows[0, :, index].copy(), columns[0, :, index].copy()
        _render(images, *gains, first, last, part != "foreground", frame)
        return frame


def decode(data: bytes, shape: Shape) -> Decoded:
    """Decode a segment of `shape` (frames, channels, height, width), or raise `CodecError`."""
    if len(shape) != 4 or shape[1] not in (1, 3) or not all(0 < side < _LARGEST_SIDE for side in shape):
        raise CodecError(f"no compressed clip has the shape {shape}")
    return Decoded(rgb_terms(list(stream.read(bytes(data), shape)), shape))


@exact_kernel
def _render(
    images: Array, rows: Array, columns: Array, first: int, last: int, eight: bool, frame: Array
) -> None:
    channels, _, height, width = images.shape
    for c in range(channels):
        for i in range(height):
            for k in range(width):
                frame[c, i, k] = 0
            for t in range(first, last):
                gain = rows[t, i]
                for k in range(width):
                    frame[c, i, k] += images[c, t, i, k] * gain * columns[t, k]
            if eight:
                for k in range(width):
                    frame[c, i, k] = np.rint(min(max(frame[c, i, k], np.float32(0)), np.float32(255)))
