"""Wavelet packet bases: trees that say which bands of a plane are split, and along which axis."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import takewhile

import numpy as np

from ...compute.arrays import Array
from .motion_compensation import MOST_DEPTH, Flow
from .wavelet import SYNTHESISE, transform

Band = tuple[int, int, int, int]  # Top, left, height, width.
DOWN, ACROSS, KEEP = range(3)  # What becomes of a band: halved along axis 0, along axis 1, or kept.
SHORTEST_SPLIT = 4


@dataclass(frozen=True, eq=False)
class Basis:
    """A tree, in the forms that the stream, the transform and the context model need."""

    choices: tuple[tuple[Band, int], ...]  # Each node, depth first with the low half first.
    splits: Array  # (count, 5)
    bands: Array  # (count, 4): the leaves, in coding order.
    flow: Flow | None = None
    follows: int = 0  # How many of the first splits follow `flow`. Each halves the lowest band down.

    def transform(self, plane: Array, mode: int) -> Array:
        """A transformed float32 copy of `plane`."""
        if not (self.flow and self.follows):
            return transform(plane, self.splits, mode)
        depths, upright = range(self.follows), self.splits[self.follows :]
        result = transform(plane, upright if mode == SYNTHESISE else upright[:0], mode)
        for depth in reversed(depths) if mode == SYNTHESISE else depths:
            self.flow.split(result[: self.splits[depth, 2]], depth, mode)
        return result if mode == SYNTHESISE else transform(result, upright, mode)

    @property
    def can_follow(self) -> int:
        """How many of the first splits could follow a flow."""
        return sum(1 for _ in takewhile(lambda node: node[1] == DOWN, self.choices[:MOST_DEPTH]))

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

    def within(self, shape: tuple[int, ...], flow: Flow | None = None) -> "Basis":
        """This tree as the lowest band of a plane of `shape`, which is halved on one axis or both."""
        known, corner = dict(self.choices), self.choices[0][0]
        following = [(0, 0, band[2], shape[1]) for band, _ in self.choices[: self.follows]]

        def choose(band: Band) -> int:
            if band in known:
                return known[band]
            if band in following or band[2] == shape[0] > corner[2]:
                return DOWN
            return ACROSS if band[3] > corner[3] else KEEP

        return replace(Basis.grow(shape, choose), flow=flow, follows=self.follows)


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


def following(flow: Flow, depth: int) -> Basis:
    """Up to `depth` splits along a flow, and then wavelets across each of their bands."""
    chain = -(-flow.shape[0] // 2**depth)

    def choose(band: Band) -> int:
        top, left, height, width = band
        if (
            top == left == 0
            and height >= SHORTEST_SPLIT
            and (height > chain or 4 * height > width < flow.shape[1])
        ):
            return DOWN
        return ACROSS if left == 0 and width >= (SHORTEST_SPLIT if top == 0 else 32) else KEEP

    basis = Basis.grow(flow.shape, choose)
    return replace(basis, flow=flow, follows=min(depth, basis.can_follow))
