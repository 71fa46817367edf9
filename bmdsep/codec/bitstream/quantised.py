"""Quantised factors: what the encoder arrives at, and what the stream holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...bmd.factors import Terms
from ...compute.arrays import Array
from ...compute.threads import spread
from ..transforms.colour import to_rgb
from ..transforms.packet_basis import Basis, pyramid
from ..transforms.wavelet import SYNTHESISE

Shape = tuple[int, int, int, int]  # Frames, channels, height, width.
ROWS, COLUMNS, LUMA, CHROMA = range(4)  # The roles of planes.
MOST_TERMS = 128
STEP_BITS = 10  # Six of exponent and four of mantissa.
STEPS = np.ldexp(1 + np.arange(2**STEP_BITS) % 16 / 16, np.arange(2**STEP_BITS) // 16 - 40)
_LARGEST_VALUE = 2.0**32  # No sum of products of three such values overflows float32.


class CodecError(ValueError):
    """Compressed data is damaged, cut short, or not of the shape that it was said to have."""


def layout(shape: Shape) -> list[tuple[int, tuple[int, int]]]:
    """The role and the shape of each plane of a term. All channels share the two planes of gains."""
    frames, channels, height, width = shape
    images = [(CHROMA if c else LUMA, (height, width)) for c in range(channels)]
    return [(ROWS, (frames, height)), (COLUMNS, (frames, width)), *images]


@dataclass(frozen=True)
class Quantised:
    """One plane of a term: whole multiples of a step in a wavelet basis."""

    levels: Array  # int32
    step: float
    basis: Basis

    @classmethod
    def empty(cls, size: tuple[int, int]) -> "Quantised":
        """A plane of zeros that takes no memory. Its step is 0."""
        return cls(np.broadcast_to(np.int32(0), size), 0.0, pyramid(size))

    def values(self) -> Array:
        coefficients = self.levels.astype(np.float32) * np.float32(self.step)
        values = self.basis.transform(coefficients, SYNTHESISE)
        if not np.abs(values).max() <= _LARGEST_VALUE:
            raise CodecError("the compressed data is damaged: a factor is out of range")
        return values


def rgb_terms(planes: Sequence[Sequence[Quantised]], shape: Shape) -> Terms:
    """Terms in gray or RGB, from the planes of each. The channels' gains share memory."""
    frames, channels, height, width = shape
    images = np.zeros((channels, len(planes), height, width), np.float32)
    rows, columns = (np.zeros((len(planes), frames, size), np.float32) for size in (height, width))

    def some(t: int, _: int) -> None:
        term = planes[t]
        for gains, plane in (rows, term[ROWS]), (columns, term[COLUMNS]):
            if plane.step:
                gains[t] = plane.values()
        if any(plane.step for plane in term[LUMA:]):
            images[:, t] = to_rgb(np.stack([plane.values() for plane in term[LUMA:]]))

    spread(some, len(planes))
    return Terms(
        images,
        np.broadcast_to(rows, (channels, len(planes), frames, height)),
        np.broadcast_to(columns, (channels, len(planes), frames, width)),
    )
