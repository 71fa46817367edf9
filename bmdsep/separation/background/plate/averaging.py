"""The plate at full resolution: a robust mean of the frames that show the background."""

import numpy as np

from ....compute.arrays import Array, frozen
from ....compute.jit import kernel
from ....compute.threads import spread
from ...grid import Grid, owners

ROUNDS = 3  # A mean, then reweighted means that shed what is too small for the grid to see, such as rain.
SOFTNESS = 6.0  # Gray levels from the plate at which a pixel's weight is halved.
CLIPPED = 250.0
BRIGHTER = 1.03  # A pixel clipped under at least this gain says little about the plate...
CLIPPED_PENALTY = 1000.0  # ...so its weight is divided by this.


def blend_plate(
    sample: Array, chosen: Array, rows: Array, columns: Array, weights: Array, grid: Grid
) -> Array:
    """The paper's A update for one term, reweighted, from the frames `sample[chosen]`.

    `rows` and `columns` are their gains, (channels, frames, pixels); `weights` are on the grid.
    """
    plate = np.zeros(sample.shape[1:], np.float32)
    cells = owners(grid.row_edges), owners(grid.column_edges)
    spread(
        _blend,
        sample.shape[2],
        frozen(sample),
        chosen,
        1 / rows,
        1 / columns,
        weights,
        *cells,
        plate,
        grain=32,
    )
    return plate


@kernel
def _blend(
    start: int,
    stop: int,
    sample: Array,
    chosen: Array,
    undo_rows: Array,
    undo_columns: Array,
    weights: Array,
    row_cells: Array,
    column_cells: Array,
    plate: Array,
) -> None:
    # All the rounds for one row are done together, while that row of every frame is in the cache.
    channels, _, width = plate.shape
    count = len(chosen)
    prior = np.empty((count, width), np.float32)
    values = np.empty((channels, width), np.float32)
    sums = np.empty((channels + 1, width), np.float32)
    line = np.empty(width, np.float32)
    for i in range(start, stop):
        if i == start or row_cells[i] != row_cells[i - 1]:
            for j in range(count):
                for k in range(width):
                    prior[j, k] = weights[j, row_cells[i], column_cells[k]]
        for turn in range(ROUNDS):
            unit = np.float32(min(turn, 1) / (channels * SOFTNESS**2))
            for c in range(channels + 1):
                for k in range(width):
                    sums[c, k] = 0
            for j in range(count):
                frame = chosen[j]
                for k in range(width):
                    line[k] = 1
                for c in range(channels):
                    undo_row = undo_rows[c, j, i]
                    for k in range(width):
                        seen, undo = np.float32(sample[frame, c, i, k]), undo_row * undo_columns[c, j, k]
                        clipped = (seen > np.float32(CLIPPED)) & (undo < np.float32(1 / BRIGHTER))
                        gap = seen * undo - plate[c, i, k]
                        values[c, k] = seen * undo
                        line[k] += unit * gap * gap + np.float32(clipped) * np.float32(CLIPPED_PENALTY)
                for k in range(width):
                    line[k] = prior[j, k] / line[k]
                    sums[channels, k] += line[k]
                for c in range(channels):
                    for k in range(width):
                        sums[c, k] += line[k] * values[c, k]
            for c in range(channels):
                for k in range(width):
                    plate[c, i, k] = sums[c, k] / sums[channels, k]
