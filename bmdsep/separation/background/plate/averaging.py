"""The plate at full resolution: a robust mean of the frames that show the background."""

import numpy as np

from ....compute.arrays import Array, frozen
from ....compute.jit import kernel
from ....compute.threads import spread
from ...grid import Grid, owners
from ..noise import SATURATED

ROUNDS = 3  # A mean, then reweighted means that shed what is too small for the grid to see, such as rain.
SCALE = 6.0  # Gray levels from the plate at which a pixel's weight is halved.
BRIGHTER = 1.03  # A pixel clipped under at least this gain says little about the plate...
CLIPPED_PENALTY = 1000.0  # ...so its weight is divided by this.


def average_frames(
    sample: Array, chosen: Array, rows: Array, columns: Array, weights: Array, grid: Grid
) -> Array:
    """The paper's A update for one term, reweighted, from the frames `sample[chosen]`.

    `rows` and `columns` are their gains, (channels, frames, pixels); `weights` are on the grid.
    """
    _, channels, _, width = sample.shape
    plate, column_cells = np.zeros(sample.shape[1:], np.float32), owners(grid.column_edges)
    inputs = frozen(sample), chosen, 1 / rows, 1 / columns

    def row_of_cells(i: int, _: int) -> None:
        values, sums = np.zeros((2, channels + 1, width), np.float32)
        prior = weights[:, i].take(column_cells, axis=1)
        _average_rows(*grid.row_edges[i : i + 2], *inputs, prior, values, values[-1], sums, plate)

    spread(row_of_cells, grid.shape[0])
    return plate


@kernel
def _average_rows(
    start: int,
    stop: int,
    sample: Array,
    chosen: Array,
    undo_rows: Array,
    undo_columns: Array,
    prior: Array,
    values: Array,
    weights: Array,
    sums: Array,
    plate: Array,
) -> None:
    """All the rounds for a row, while that row of every frame is in the cache: 8 times as fast as NumPy.

    `values`, `weights` and `sums` are scratch. The last begins as zeros, with an extra row for the weights.
    """
    channels, _, width = plate.shape
    for i in range(start, stop):
        for turn in range(ROUNDS):
            unit = np.float32(min(turn, 1) / (channels * SCALE * SCALE))
            for j in range(len(chosen)):
                frame = chosen[j]
                for k in range(width):
                    weights[k] = 1
                for c in range(channels):
                    undo_row = undo_rows[c, j, i]
                    for k in range(width):
                        seen, undo = np.float32(sample[frame, c, i, k]), undo_row * undo_columns[c, j, k]
                        clipped = (seen > np.float32(SATURATED)) & (undo < np.float32(1 / BRIGHTER))
                        gap = seen * undo - plate[c, i, k]
                        values[c, k] = seen * undo
                        weights[k] += unit * gap * gap + np.float32(clipped) * np.float32(CLIPPED_PENALTY)
                for k in range(width):
                    weights[k] = prior[j, k] / weights[k]
                    sums[channels, k] += weights[k]
                for c in range(channels):
                    for k in range(width):
                        sums[c, k] += weights[k] * values[c, k]
            for c in range(channels):
                for k in range(width):
                    plate[c, i, k], sums[c, k] = sums[c, k] / sums[channels, k], 0
            for k in range(width):
                sums[channels, k] = 0
