"""What a frame may differ by without any motion, beyond its noise."""

import numpy as np

from ...compute.arrays import Array, frozen
from ...compute.jit import kernel
from ..grid import Grid, blur, owners
from .light.texture import BLACK

EDGE_PIXELS = 400  # An edge's neighbours lie one pixel away for so many along the frame's side.
EDGE = 24.0  # Gray levels between a pixel's neighbours that make it an edge.
SLACK = 3.0  # An edge may stray this many times as far as the frame's median edge does...
MOST_SLACK = 0.7  # ...up to this share of its contrast.
_POINTS = 64  # Along each side, from which that median is taken.


def compensate_edges(frame: Array, background: Array, expected: Array) -> None:
    """Fill `expected` with the background, moved toward the frame as far as its edges are in doubt.

    Registration, focus and aliasing all err in proportion to the contrast around a pixel.
    """
    _, height, width = frame.shape
    reach = max(1, round((height * width) ** 0.5 / EDGE_PIXELS))
    rounding = np.float32(0.5 * (frame.dtype == np.uint8))
    slack = np.float32(_slack(frame[len(frame) // 2], background[len(frame) // 2], reach))
    _allow(frozen(frame), frozen(background), reach, slack, rounding, expected)


def compensate_light(cells: Array, expected_cells: Array, relit: Array, grid: Grid, expected: Array) -> None:
    """Give `expected` the frame's own light in the cells that are `relit`, and just beside them."""
    ratios = (cells - expected_cells) / (np.maximum(expected_cells, 0) + np.float32(BLACK)) * relit
    rows, columns = owners(grid.row_edges), owners(grid.column_edges)
    near = blur(relit, 1)
    for plane, ratio in zip(expected, ratios, strict=True):
        gain = np.where(relit > 0, ratio, blur(ratio, 1) / np.maximum(near, 0.3))[rows].take(columns, axis=1)
        lit = plane + (plane + np.float32(BLACK)) * gain
        plane[:] = np.clip(lit + 0.5, 0, 255) if plane.dtype == np.uint8 else lit


def _slack(frame: Array, background: Array, reach: int) -> float:
    height, width = frame.shape
    rows, columns = (np.arange(reach, size - reach, size // _POINTS + 1) for size in (height, width))
    steps = (0, 0), (0, reach), (0, -reach), (reach, 0), (-reach, 0)
    around = np.float32(1) * np.stack(
        [background[np.ix_(rows + down, columns + across)] for down, across in steps]
    )
    contrast = np.ptp(around, axis=0)
    ratios = np.abs(frame[np.ix_(rows, columns)] - around[0])[contrast > EDGE] / contrast[contrast > EDGE]
    return min(SLACK * float(np.median(ratios)), MOST_SLACK) if ratios.size else MOST_SLACK / 2


@kernel
def _allow(
    frame: Array, background: Array, reach: int, slack: float, rounding: float, expected: Array
) -> None:
    channels, height, width = frame.shape
    line = np.empty(width + 2 * reach, np.float32)
    for c in range(channels):
        for i in range(height):
            above, below = background[c, max(i - reach, 0)], background[c, min(i + reach, height - 1)]
            left, own, right = line[:width], line[reach : reach + width], line[2 * reach :]
            for k in range(width):
                own[k] = background[c, i, k]
            for k in range(reach):
                line[k], line[reach + width + k] = own[0], own[width - 1]
            for k in range(width):
                up, down = np.float32(above[k]), np.float32(below[k])
                low = min(min(min(up, down), min(left[k], right[k])), own[k])
                high = max(max(max(up, down), max(left[k], right[k])), own[k])
                doubt = slack * (high - low)
                expected[c, i, k] = (
                    min(max(np.float32(frame[c, i, k]), own[k] - doubt), own[k] + doubt) + rounding
                )
