"""Moving a background toward its frame where the model is known to err, lest the masks call that motion."""

import numpy as np

from ...compute.arrays import Array, frozen
from ...compute.jit import kernel
from ..grid import Grid, blur, owners
from .noise import BLACK

EDGE_PIXELS = 400  # An edge's neighbours lie one pixel away for so many along the frame's side.
EDGE_ERROR = 0.35  # The share of the contrast around a pixel by which a resampled background may be wrong.
LEAST_COVER = 0.3  # Beside relit cells, the gain fades out once they are under this share of the neighbours.


def compensate_edges(frame: Array, background: Array, expected: Array) -> None:
    """Fill `expected` with the background, moved toward the frame in proportion to the local contrast.

    That is how registration and aliasing err. All three are (channels, height, width).
    """
    _, height, width = frame.shape
    reach = max(1, round((height * width) ** 0.5 / EDGE_PIXELS))
    rounding = np.float32(0.5 * (frame.dtype == np.uint8))
    line = np.empty(width + 2 * reach, np.float32)
    _clamp_to_contrast(frozen(frame), frozen(background), reach, rounding, line, expected)


def compensate_light(cells: Array, expected_cells: Array, relit: Array, grid: Grid, expected: Array) -> None:
    """Give `expected` the frame's own light in the cells that are `relit`, and just beside them."""
    ratios = (cells - expected_cells) / (np.maximum(expected_cells, 0) + np.float32(BLACK)) * relit
    rows, columns = owners(grid.row_edges), owners(grid.column_edges)
    cover = np.maximum(blur(relit, 1), LEAST_COVER)
    for plane, ratio in zip(expected, ratios, strict=True):
        gain = np.where(relit > 0, ratio, blur(ratio, 1) / cover)[rows].take(columns, axis=1)
        lit = plane + (plane + np.float32(BLACK)) * gain
        plane[:] = np.clip(lit + 0.5, 0, 255) if plane.dtype == np.uint8 else lit


@kernel
def _clamp_to_contrast(
    frame: Array, background: Array, reach: int, rounding: float, line: Array, expected: Array
) -> None:
    """37 times as fast as with `scipy.ndimage.morphological_gradient`."""
    channels, height, width = frame.shape
    left, own, right = line[:width], line[reach : reach + width], line[2 * reach :]
    for c in range(channels):
        for i in range(height):
            above, below = background[c, max(i - reach, 0)], background[c, min(i + reach, height - 1)]
            for k in range(width):
                own[k] = background[c, i, k]
            for k in range(reach):
                line[k], line[reach + width + k] = own[0], own[width - 1]
            for k in range(width):
                up, down = np.float32(above[k]), np.float32(below[k])
                low = min(min(min(up, down), min(left[k], right[k])), own[k])
                high = max(max(max(up, down), max(left[k], right[k])), own[k])
                margin = np.float32(EDGE_ERROR) * (high - low)
                expected[c, i, k] = (
                    min(max(np.float32(frame[c, i, k]), own[k] - margin), own[k] + margin) + rounding
                )
