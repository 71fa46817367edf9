"""What terms leave of a frame, on a coarse grid, without a float copy of either."""

from typing import NamedTuple

import numpy as np

from ..compute.arrays import Array, frozen
from ..compute.jit import kernel
from .factors import Terms


class Remainder(NamedTuple):
    cells: Array  # float32 (channels, rows, columns): the mean of frame - terms in each.
    squares: float  # ‖frame - terms‖²
    energy: float  # ‖frame‖²


def remainder(frame: Array, terms: Terms, row_edges: Array, column_edges: Array) -> Remainder:
    """`frame` is (channels, height, width), and `terms` are of that one frame."""
    cells = np.empty((len(frame), len(row_edges) - 1, len(column_edges) - 1), np.float32)
    return Remainder(cells, *_remainder(*map(frozen, (frame, *terms.arrays)), row_edges, column_edges, cells))


@kernel
def _remainder(
    frame: Array,
    images: Array,
    rows: Array,
    columns: Array,
    row_edges: Array,
    column_edges: Array,
    cells: Array,
) -> tuple[float, float]:
    channels, rank, _, width = images.shape
    line, band = np.empty(width, np.float32), np.empty(width, np.float32)
    squares = energy = 0.0
    for c in range(channels):
        for row in range(len(row_edges) - 1):
            for k in range(width):
                band[k] = 0
            for i in range(row_edges[row], row_edges[row + 1]):
                before = after = np.float32(0)  # Short float32 sums vectorise and stay accurate.
                for k in range(width):
                    line[k] = frame[c, i, k]
                    before += line[k] * line[k]
                for t in range(rank):
                    gain = rows[c, t, 0, i]
                    for k in range(width):
                        line[k] -= images[c, t, i, k] * gain * columns[c, t, 0, k]
                for k in range(width):
                    after += line[k] * line[k]
                    band[k] += line[k]
                energy += float(before)
                squares += float(after)
            tall = row_edges[row + 1] - row_edges[row]
            for column in range(len(column_edges) - 1):
                total, left, right = np.float32(0), column_edges[column], column_edges[column + 1]
                for k in range(left, right):
                    total += band[np.uint64(k)]
                cells[c, row, column] = total / np.float32(tall * (right - left))
    return squares, energy
