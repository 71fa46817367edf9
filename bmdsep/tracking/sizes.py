"""The typical area of one subject, by image row: what is higher in the picture is often farther away."""

import numpy as np

from ..compute.arrays import Array

_BANDS = 12  # Of rows.
_PER_OCTAVE, _OCTAVES = 6, 26  # Areas are counted in so many bins for each doubling.
_SHARING = 0.1  # How much a band counts in the next one.
_MEMORY = 2000  # Frames with motion, after which an area counts 1/e as much.


class TypicalSize:
    """A running median. Each pixel has one vote, so that specks don't outvote the subjects."""

    def __init__(self, height: int, count: int | None) -> None:
        self._height, self.count = height, count
        self._votes = np.zeros((_BANDS, _PER_OCTAVE * _OCTAVES))
        self._shares = _SHARING ** np.abs(np.subtract.outer(np.arange(_BANDS), np.arange(_BANDS)))
        self._areas = np.ones(_BANDS)

    def add(self, rows: Array, clusters: Array, pixels: Array) -> None:
        """Take a frame's components. Those of one cluster lie close together.

        Where the `count` of subjects is known, a cluster that has more than its share holds several.
        """
        areas = np.bincount(clusters, pixels)
        most = np.sort(areas)[-self.count :].sum() / self.count if self.count else np.inf
        areas = np.clip(areas[clusters], 1, max(most, 1))
        bins = np.minimum(np.rint(_PER_OCTAVE * np.log2(areas)), self._votes.shape[1] - 1).astype(np.int64)
        self._votes *= 1 - 1 / _MEMORY
        np.add.at(self._votes, (self._band(rows), bins), pixels)
        below = np.cumsum(self._shares @ self._votes, axis=1)
        self._areas = 2 ** (np.argmax(below >= below[:, -1:] / 2, axis=1) / _PER_OCTAVE)

    def at(self, rows: Array) -> Array:
        return np.asarray(self._areas[self._band(rows)])

    def _band(self, rows: Array) -> Array:
        return (rows * (_BANDS / self._height)).astype(np.int64)
