"""Joining the pieces of one subject, by the area that is typical of one at that row of the picture."""

from itertools import pairwise

import numpy as np

from ..compute.arrays import Array

_ONE_SUBJECT = 1.35  # Close pieces are one subject if together they have at most this many typical areas...
_SCRAP = 0.15  # ...or if one has under this share of the other's.
_BANDS = 12  # Of rows: what is higher in the picture is often farther away.
_PER_OCTAVE, _OCTAVES = 6, 26  # Areas are counted in so many bins for each doubling.
_MEMORY = 2000  # Frames with motion, after which an area counts 1/e as much.

Pairs = list[tuple[float, int, int]]


class PieceJoiner:
    """The typical area is a running median. Each pixel has one vote, so specks don't outvote subjects."""

    near = 0.5  # Pieces are close within so many sides. A blob's side is that of a square of its area.
    sharing = 0.1  # How much a band counts in the next one.

    def __init__(self, height: int) -> None:
        self._height, self._areas = height, np.ones(_BANDS)
        self._votes = np.zeros((_BANDS, _PER_OCTAVE * _OCTAVES))
        self._shares = self.sharing ** np.abs(np.subtract.outer(np.arange(_BANDS), np.arange(_BANDS)))

    def join(self, boxes: Array, areas: Array, firsts: list[int]) -> Array:
        """For each component, one that stands for its blob. `firsts` is where those of each frame begin."""
        frames = [slice(*ends) for ends in pairwise(firsts) if ends[0] < ends[1]]
        pairs = sorted(
            x for own in frames for x in _close_pairs(boxes[own], areas[own], self.near, own.start)
        )
        rows = (boxes[:, 1] + boxes[:, 3]) / 2
        self._learn(rows, self._whole_areas(areas, pairs, frames), areas, len(frames))
        return joined(pairs, areas, _ONE_SUBJECT * self.typical_area(rows))

    def typical_area(self, rows: Array) -> Array:
        return np.asarray(self._areas[self._band(rows)])

    def _whole_areas(self, areas: Array, pairs: Pairs, frames: list[slice]) -> Array:
        """The area that each component votes for. A subject is in one piece most of the time."""
        return areas

    def _learn(self, rows: Array, areas: Array, votes: Array, frames: int) -> None:
        bins = np.rint(_PER_OCTAVE * np.log2(areas)).clip(0, self._votes.shape[1] - 1).astype(np.int64)
        self._votes *= np.exp(-frames / _MEMORY)
        np.add.at(self._votes, (self._band(rows), bins), votes)
        below = np.cumsum(self._shares @ self._votes, axis=1)
        self._areas = 2 ** (np.argmax(below >= below[:, -1:] / 2, axis=1) / _PER_OCTAVE)

    def _band(self, rows: Array) -> Array:
        return (rows * (_BANDS / self._height)).astype(np.int64)


def _close_pairs(boxes: Array, areas: Array, near: float, first: int) -> Pairs:
    """Their gaps in sides of the larger, and their numbers from `first`."""
    if len(areas) < 2:
        return []
    left, top, right, bottom = boxes.T
    apart = np.maximum(left[:, None] - right, top[:, None] - bottom)
    gaps = np.maximum(apart, apart.T) / np.sqrt(np.maximum(areas[:, None], areas))
    found = zip(*(some.tolist() for some in np.nonzero(gaps < near)), strict=True)
    return [(float(gaps[a, b]), first + a, first + b) for a, b in found if a < b]


def joined(pairs: Pairs, areas: Array, limits: Array) -> Array:
    """Union-find over the pairs in turn, while the sum of areas is within the limit or one is a scrap."""
    roots, sums = list(range(len(areas))), areas.tolist()

    def root(n: int) -> int:
        while roots[n] != n:
            n = roots[n]
        return n

    for _, first, second in pairs:
        a, b = sorted((root(first), root(second)))
        if a != b and (
            sums[a] + sums[b] <= limits[a] or min(sums[a], sums[b]) < _SCRAP * max(sums[a], sums[b])
        ):
            roots[b], sums[a] = a, sums[a] + sums[b]
    return np.array([root(n) for n in range(len(roots))])
