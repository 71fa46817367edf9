"""What one frame of the sample adds to the knowledge of a clip. Its size is bounded, whatever the frame's."""

from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel
from ..grid import blur, cell_side
from .residual import Residual

PATCHES = 24_000  # Noise is kept for about this many square patches of cells...
LEAST_PATCH = 2  # ...of at least this side.
PLACE = 2  # Patches along the side of a place, for which the changes are counted by size.
BINS = 24  # Of those changes. They are finest near zero...
BIN_SCALE = 24.0  # ...and half of them lie within this many gray levels.
STEPS = 16  # Ratios of frame to background are tallied in steps of 1 / STEPS, from 0 to 2.
REACH = 2  # Slopes span this many cells each way, which lifts faint texture above the noise.
OUTLINE = 0.15  # A log slope above this is an outline, not texture.
TONES, TONE = 44, 6  # Brightness is counted in so many bins of this many gray levels.
SPARSE = np.s_[::8, ::8]  # Enough cells for a statistic of the whole frame.


class FrameStatistics(NamedTuple):
    energies: Array  # (3, patch rows, patch columns): mean squares of brightening, darkening and tint.
    counts: Array  # (place rows, place columns, BINS)
    slopes: Array  # (3, 2 STEPS + 1): by ratio, sums of frame × background slope, of the latter², and of 1.
    level: float  # The background's mean.
    tones: Array  # The share of the frame that has each brightness.
    peak: float  # The largest change that spans a few cells.


def patch_side(rows: int, columns: int) -> int:
    return max(LEAST_PATCH, cell_side(rows, columns, PATCHES))


def tally(residual: Residual) -> FrameStatistics:
    level, change, tint = residual
    side = patch_side(*level.shape)
    rows, columns = (-(-size // side) for size in level.shape)
    energies = np.zeros((3, rows, columns), np.float32)
    counts = np.zeros((-(-rows // PLACE), -(-columns // PLACE), BINS), np.uint16)
    _add_cells(change, tint, side, energies, counts)
    slopes = np.zeros((3, 2 * STEPS + 1))
    smooth = blur(change, 1)
    _add_slopes(blur(level, 1), smooth, side, slopes)
    some = (level[::side, ::side] + change[::side, ::side]).ravel()
    tones = np.bincount(np.clip(some / TONE, 0, TONES - 1).astype(np.int64), minlength=TONES) / len(some)
    peak = float((smooth * smooth + tint / 3).max()) ** 0.5
    return FrameStatistics(energies, counts, slopes, float(level[SPARSE].mean()), tones, peak)


@kernel
def bin_of(change: np.float32) -> np.float32:
    """From 0 to under BINS - 1."""
    half = np.float32((BINS - 1) / 2)
    return half + np.float32(0.999) * half * change / (abs(change) + np.float32(BIN_SCALE))


@kernel
def _add_cells(change: Array, tint: Array, side: int, energies: Array, counts: Array) -> None:
    height, width = change.shape
    zero, bins = np.float32(0), np.empty(width, np.uint8)
    for i in range(height):
        for x in range(width):
            bins[x] = np.uint8(bin_of(change[i, x]) + np.float32(0.5))
        row, tall = i // side, min(side, height - i // side * side)
        for column in range(energies.shape[2]):
            above, below, tinted, end = zero, zero, zero, min(column * side + side, width)
            k = np.uint64(column * side)
            while k < end:
                energy = change[i, k] * abs(change[i, k])
                above, below, tinted = (
                    above + max(energy, zero),
                    below - min(energy, zero),
                    tinted + tint[i, k],
                )
                counts[row // PLACE, column // PLACE, bins[k]] += 1
                k += np.uint64(1)
            share = np.float32(1) / np.float32(tall * (end - column * side))
            energies[0, row, column] += share * above
            energies[1, row, column] += share * below
            energies[2, row, column] += share * tinted


@kernel
def _add_slopes(level: Array, change: Array, step: int, sums: Array) -> None:
    """The regression of the frame's log slopes on the background's is 1 under a shadow, 0 under a subject."""
    height, width = level.shape
    for i in range(REACH, height - REACH, step):
        for k in range(REACH, width - REACH, step):
            ratio = int(min(max((1 + change[i, k] / level[i, k]) * STEPS + 0.5, 0), 2 * STEPS))
            if ratio == STEPS:
                continue
            for down, across in ((REACH, 0), (0, REACH)):
                # (a - b) / mean(a, b) stands in for log(a / b).
                a, b = level[i + down, k + across], level[i - down, k - across]
                usual = 2 * (a - b) / (a + b)
                a, b = a + change[i + down, k + across], b + change[i - down, k - across]
                seen = 2 * (a - b) / (a + b)
                if abs(usual) < OUTLINE and abs(seen) < OUTLINE:
                    sums[0, ratio] += seen * usual
                    sums[1, ratio] += usual * usual
                    sums[2, ratio] += 1
