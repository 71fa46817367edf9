"""Wavelet packet bases: trees that say which bands of a plane are split, and along which axis."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..compute.arrays import Array

Band = tuple[int, int, int, int]  # Top, left, height, width.
DOWN, ACROSS, KEEP = range(3)  # What becomes of a band: halved along axis 0, along axis 1, or kept.
SHORTEST_SPLIT = 4


@dataclass(frozen=True, eq=False)
class Basis:
    """A tree, in the forms that the stream, the transform and the context model need."""

    choices: tuple[tuple[Band, int], ...]  # Each node, depth first with the low half first.
    splits: Array  # (count, 5)
    bands: Array  # (count, 4): the leaves, in coding order.

    @classmethod
    def grow(cls, shape: tuple[int, ...], choose: Callable[[Band], int]) -> "Basis":
        """The tree that `choose` describes, asked once for each node in order."""
        choices = []
        waiting: list[Band] = [(0, 0, shape[0], shape[1])]
        while waiting:
            band = waiting.pop()
            choice = choose(band)
            choices.append((band, choice))
            if choice != KEEP:
                waiting += reversed(halves(band, choice))
        splits = [(*band, choice) for band, choice in choices if choice != KEEP]
        bands = [band for band, choice in choices if choice == KEEP]
        return cls(tuple(choices), np.array(splits, np.int64).reshape(-1, 5), np.array(bands, np.int64))


def halves(band: Band, axis: int) -> tuple[Band, Band]:
    """The low and the high half of a band."""
    top, left, height, width = band
    if axis == DOWN:
        low = (height + 1) // 2
        return (top, left, low, width), (top + low, left, height - low, width)
    low = (width + 1) // 2
    return (top, left, height, low), (top, left + low, height, width - low)


def separable(shape: tuple[int, ...]) -> Basis:
    """Wavelets across, and within each of their bands, wavelets down."""

    def choose(band: Band) -> int:
        top, left, height, width = band
        if left == 0 and width >= SHORTEST_SPLIT:
            return ACROSS
        return DOWN if top == 0 and height >= SHORTEST_SPLIT else KEEP

    return Basis.grow(shape, choose)


@lru_cache(maxsize=16)
def pyramid(shape: tuple[int, ...]) -> Basis:
    """The usual wavelet basis: quarter the plane, then its lowest quarter, and so on."""
    pending: set[Band] = set()

    def choose(band: Band) -> int:
        top, left, height, width = band
        lowest = top == left == 0
        if lowest and band not in pending and height >= SHORTEST_SPLIT:
            if width >= SHORTEST_SPLIT:
                pending.update(halves(band, DOWN))
            return DOWN
        return ACROSS if band in pending or (lowest and width >= SHORTEST_SPLIT) else KEEP

    return Basis.grow(shape, choose)
