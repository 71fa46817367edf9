"""The plate at full resolution: a robust mean of the frames that show the background."""

import numpy as np

from ...bmd.jit import kernel
from ...bmd.terms import Array
from ...bmd.threads import spread
from ..masks.grid import Grid, frozen, owners

ROUNDS = 3
SOFTNESS = 6.0


def blend_plate(
    sample: Array, chosen: Array, rows: Array, columns: Array, weights: Array, grid: Grid
) -> Array:
    plate = np.empty(sample.shape[1:], np.float32)
    cells = owners(grid.row_edges), owners(grid.column_edges)
    spread(
        _blend,
        plate.shape[1],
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
    rows: Array,
    columns: Array,
    weights: Array,
    row_cells: Array,
    column_cells: Array,
    plate: Array,
) -> None:
    channels, _, width = plate.shape
    count = len(chosen)
    prior = np.empty((count, width), np.float32)
    values = np.empty((channels, width), np.float32)
    sums = np.empty((channels + 1, width), np.float32)
    line = np.empty(width, np.float32)
    for i in range(start, stop):
        if i == start or row_cells[i] != row_cells[i - 1]:
            for j in range(count):
                source = weights[j, row_cells[i]]
                for k in range(width):
                    prior[j, k] = source[column_cells[k]]
        for c in range(channels):
            for k in range(width):
                plate[c, i, k] = 0
        for turn in range(ROUNDS):
            unit = np.float32(min(turn, 1) / (channels * SOFTNESS**2))
            for c in range(channels + 1):
                for k in range(width):
                    sums[c, k] = 0
            for j in range(count):
                for k in range(width):
                    line[k] = 1
                for c in range(channels):
                    source, gain = sample[chosen[j], c, i], rows[c, j, i]
                    for k in range(width):
                        values[c, k] = np.float32(source[k]) * gain * columns[c, j, k]
                        gap = values[c, k] - plate[c, i, k]
                        line[k] += unit * gap * gap
                for k in range(width):
                    line[k] = prior[j, k] / line[k]
                    sums[channels, k] += line[k]
                for c in range(channels):
                    for k in range(width):
                        sums[c, k] += line[k] * values[c, k]
            for c in range(channels):
                for k in range(width):
                    plate[c, i, k] = sums[c, k] / sums[channels, k]
