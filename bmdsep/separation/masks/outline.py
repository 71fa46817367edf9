"""Objects at full resolution, with outlines that follow the frame's own edges."""

import numpy as np

from ...compute.arrays import Array, frozen
from ...compute.jit import kernel
from ..components import areas, find_runs
from ..grid import Grid, cut
from .network import SURE

PULL = 1.3  # How far a pixel's own change can outweigh the cells round it, in certainties.
STEP = 12.0  # Gray levels of change across an outline at which that pull is half trusted.
NOISY = 3.0  # The change outside, as on water, adds to those levels this many times.


def draw(odds: Array, sizes: Array, top: int, left: int, grid: Grid, pair: tuple[Array, Array]) -> Array:
    """The mask of a window of cells, as 0 and 255, from their `odds` and the `sizes` of their changes.

    `pair` is the frame and its background. Crumbs that the outline cuts off are dropped.
    """
    rows, columns = grid.row_edges[top:][: len(odds) + 1], grid.column_edges[left:][: odds.shape[1] + 1]
    mask = np.zeros((rows[-1] - rows[0], columns[-1] - columns[0]), np.uint8)
    frame, background = (frozen(image) for image in pair)
    padded = np.empty((2, len(odds) + 2, odds.shape[1] + 2), np.float32)
    for image, copy in zip((odds, sizes), padded, strict=True):
        cut(image, -1, -1, copy)
    _draw(*padded, rows, columns, frame, background, mask)
    runs, count = find_runs(mask)
    pixels = areas(runs, count)
    crumbs = pixels < min(2 * grid.cell_area, pixels.max(initial=0))
    for row, first, end, _ in runs[crumbs[runs[:, 3]]]:
        mask[row, first:end] = 0
    return mask


@kernel
def _draw(
    odds: Array, sizes: Array, rows: Array, columns: Array, frame: Array, background: Array, mask: Array
) -> None:
    for i in range(len(rows) - 1):
        for k in range(len(columns) - 1):
            inside, inner, outer = 0, 0.0, 0.0
            for v in range(3):
                for u in range(3):
                    is_in = odds[i + v, k + u] > 0
                    inside += is_in
                    inner += sizes[i + v, k + u] * is_in
                    outer += sizes[i + v, k + u] * (not is_in)
            if inside == 0:
                continue
            low = outer / max(9 - inside, 1)
            step = max(inner / inside - low, 1e-3)
            pull = PULL * SURE * step / (step + STEP + NOISY * low)
            for y in range(rows[i], rows[i + 1]):
                down = (y + 0.5 - rows[i]) / (rows[i + 1] - rows[i]) + 0.5
                v, down = i + int(down), down - int(down)
                for x in range(columns[k], columns[k + 1]):
                    score = 1.0
                    if inside < 9:
                        across = (x + 0.5 - columns[k]) / (columns[k + 1] - columns[k]) + 0.5
                        u, across = k + int(across), across - int(across)
                        upper = odds[v, u] + across * (odds[v, u + 1] - odds[v, u])
                        lower = odds[v + 1, u] + across * (odds[v + 1, u + 1] - odds[v + 1, u])
                        energy = 0.0
                        for c in range(len(frame)):
                            gap = float(frame[c, y, x]) - float(background[c, y, x])
                            energy += gap * gap
                        own = 2 * (np.sqrt(energy / len(frame)) - low) / step - 1
                        score = upper + down * (lower - upper) + pull * min(max(own, -1.0), 1.0)
                    mask[y - rows[0], x - columns[0]] = 255 * (score > 0)
