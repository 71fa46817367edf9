"""Flicker in bands a few rows tall, as a rolling shutter makes of a lamp: too fine for the grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....compute.arrays import Array
from ...grid import evenly

COLUMNS = 32  # That are read of each frame.
PROBES = 20  # Frames that are searched for flicker.
SPAN = 4  # Cells. The row gains on the grid follow whatever is taller.
LEAST_DEPTH = 0.012  # The spread of the log gain, below which bands are too faint to matter.
ACROSS = 0.8  # The correlation between the left and the right that shows bands to span the frame.
BLACK = 1.0  # Gray level.


@dataclass(frozen=True)
class Flicker:
    mean: Array  # The mean log of the columns, (height, columns).
    span: int  # In rows.

    @classmethod
    def detect(cls, sample: Sequence[Array], cell: int) -> "Flicker | None":
        """None for a sample without such flicker. `cell` is the side of the grid's cells."""
        count, (_, height, width) = len(sample), sample[0].shape
        if count < 4 or width < COLUMNS or height < 4 * SPAN * cell:
            return None
        strips = np.stack([_strips(frame) for frame in sample])
        flicker = cls(np.log(np.exp(strips).mean(axis=0)), SPAN * cell | 1)
        changes = strips[evenly(count, PROBES)] - flicker.mean
        left, right = (flicker._profiles(half) for half in np.split(changes, 2, axis=2))
        # Medians, since a few lines at the edge of an analogue picture flicker too.
        shared, sizes = np.median(left * right, axis=1), np.median(left**2 + right**2, axis=1) / 2
        banded = (shared > LEAST_DEPTH**2) & (shared > ACROSS * sizes)
        return flicker if banded.mean() > 0.1 else None

    def gains(self, frame: Array) -> Array:
        """For each row."""
        return np.exp(self._profiles((_strips(frame) - self.mean)[None])[0])

    def _profiles(self, changes: Array) -> Array:
        """What the columns of each frame share, once each has lost what is broad, such as a subject."""
        broad = changes
        for _ in range(2):  # One box alone would turn some bands over, and so deepen them.
            sums = np.pad(broad, [(0, 0), (self.span // 2 + 1, self.span // 2), (0, 0)], "reflect").cumsum(1)
            broad = (sums[:, self.span :] - sums[:, : -self.span]) / np.float32(self.span)
        detail = changes - broad
        count = changes.shape[2]
        return np.sort(detail, axis=2)[..., 3 * count // 8 : 5 * count // 8].mean(axis=2)


def _strips(frame: Array) -> Array:
    columns = np.linspace(0, frame.shape[2] - 1, COLUMNS).astype(int)
    return np.log(np.maximum(frame[len(frame) // 2][:, columns], 0).astype(np.float32) + np.float32(BLACK))
