"""From a segment's bytes to its factors, and from those to frames that are the same on every machine."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ...bmd.factors import Terms, part_terms
from ...compute.arrays import Array
from ...compute.jit import exact_kernel
from ...compute.threads import spread
from . import syntax
from .quantised import CodecError, Shape, rgb_terms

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
        if part not in get_args(Part):
            raise ValueError(f"part must be all, background or foreground, not {part!r}")
        count, *size = self.terms.shape
        wanted = np.arange(count)[frames]
        result = np.empty((len(wanted), *size), np.float32 if part == "foreground" else np.uint8)
        images, rows, columns = self.terms.arrays
        first, last, _ = part_terms(part, 1).indices(self.rank)
        gains = (np.ascontiguousarray(factor[0, first:last][:, wanted]) for factor in (rows, columns))
        grain = max(1, 2**21 // max(1, result[:, :, 0].size * self.rank))
        spread(_render, size[1], images, *gains, first, part != "foreground", result, grain=grain)
        return result


def decode(data: bytes, shape: Shape) -> Decoded:
    """Decode a segment of `shape` (frames, channels, height, width), or raise `CodecError`."""
    if len(shape) != 4 or shape[1] not in (1, 3) or not all(0 < side < _LARGEST_SIDE for side in shape):
        raise CodecError(f"no compressed clip has the shape {shape}")
    return Decoded(rgb_terms(list(syntax.read(bytes(data), shape)), shape))


@exact_kernel
def _render(
    start: int, stop: int, images: Array, rows: Array, columns: Array, first: int, eight: bool, frames: Array
) -> None:
    """Some rows of all `frames`, so that the images are read once. The gains begin at term `first`."""
    count, channels, _, width = frames.shape
    line = np.empty(width, np.float32)
    for c in range(channels):
        for i in range(start, stop):
            for j in range(count):
                for k in range(width):
                    line[k] = 0
                for t in range(len(rows)):
                    gain = rows[t, j, i]
                    for k in range(width):
                        line[k] += images[c, first + t, i, k] * gain * columns[t, j, k]
                if eight:
                    for k in range(width):
                        line[k] = np.rint(min(max(line[k], np.float32(0)), np.float32(255)))
                for k in range(width):
                    frames[j, c, i, k] = line[k]
