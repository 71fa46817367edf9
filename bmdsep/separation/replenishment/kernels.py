"""Comparing and blending pictures, cell by cell.

At 720p, `differences` is 160 times as fast as with scikit-image's `block_reduce`, and `blend` 100 times as
fast as with its `resize`.
"""

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel

CELL = 4  # Pixels along a cell's side: H.264's smallest block.
OPAQUE = 2.6  # A weight that leaves nothing to the neighbours, even in the corners of a lone cell.


def planes(picture: Array) -> tuple[Array, Array, Array]:
    """Views of its luma and its two chroma planes."""
    height, width = len(picture) * 2 // 3, picture.shape[1]
    blue, red = picture[height:].reshape(2, height // 2, width // 2)
    return picture[:height], blue, red


def differences(first: Array, second: Array) -> Array:
    """How two pictures differ, as float32 (4, rows of cells, columns of cells).

    The four measures are the peak and the rms of the cell's luma, and the size of the mean over 3x3 cells, in
    luma and in the chroma that differs more. Means show what is wide but faint.
    """
    ours, theirs = planes(first), planes(second)
    found = np.empty((6, len(ours[0]) // CELL, first.shape[1] // CELL), np.float32)
    _compare_luma(ours[0], theirs[0], found[0], found[1], found[5])
    _local_mean(found[5], found[2])
    for plane in 1, 2:
        _compare_chroma(ours[plane], theirs[plane], found[5])
        _local_mean(found[5], found[2 + plane])
    np.maximum(found[3], found[4], out=found[3])
    return found[:4]


def squared_errors(first: Array, second: Array) -> Array:
    """For each cell of two luma planes, the sum of the squared differences."""
    found = np.empty((3, len(first) // CELL, first.shape[1] // CELL), np.float32)
    _compare_luma(first, second, *found)
    return np.asarray(np.square(CELL * found[1]))


def blend(picture: Array, under: Array, cells: Array) -> Array:
    """`picture` in the `cells` of weight 1 or more, `under` in those of 0, and fading between the two."""
    result, weights = under.copy(), np.asarray(cells, np.float32)
    for source, target in zip(planes(picture), planes(result), strict=True):
        _blend_plane(source, target, weights)
    return result


@kernel
def _compare_luma(first: Array, second: Array, peak: Array, rms: Array, mean: Array) -> None:
    width = first.shape[1]
    peaks, squares, sums = (
        np.empty(width, np.float32),
        np.empty(width, np.float32),
        np.empty(width, np.float32),
    )
    for row in range(len(mean)):
        i = CELL * row
        for k in range(width):  # Down the columns first, which the compiler does many at a time.
            a = np.float32(first[i, k]) - np.float32(second[i, k])
            b = np.float32(first[i + 1, k]) - np.float32(second[i + 1, k])
            c = np.float32(first[i + 2, k]) - np.float32(second[i + 2, k])
            d = np.float32(first[i + 3, k]) - np.float32(second[i + 3, k])
            peaks[k] = max(max(a * a, b * b), max(c * c, d * d))
            squares[k] = a * a + b * b + c * c + d * d
            sums[k] = a + b + c + d
        for column in range(width // CELL):
            k = CELL * column
            peak[row, column] = np.sqrt(max(max(peaks[k], peaks[k + 1]), max(peaks[k + 2], peaks[k + 3])))
            rms[row, column] = np.sqrt(squares[k] + squares[k + 1] + squares[k + 2] + squares[k + 3]) / 4
            mean[row, column] = (sums[k] + sums[k + 1] + sums[k + 2] + sums[k + 3]) / 16


@kernel
def _compare_chroma(first: Array, second: Array, mean: Array) -> None:
    for row in range(mean.shape[0]):
        a, b, c, d = first[2 * row], first[2 * row + 1], second[2 * row], second[2 * row + 1]
        for column in range(mean.shape[1]):
            k = 2 * column
            ours = np.float32(a[k]) + np.float32(a[k + 1]) + np.float32(b[k]) + np.float32(b[k + 1])
            theirs = np.float32(c[k]) + np.float32(c[k + 1]) + np.float32(d[k]) + np.float32(d[k + 1])
            mean[row, column] = (ours - theirs) * np.float32(0.25)


@kernel
def _local_mean(means: Array, size: Array) -> None:
    """The absolute mean over 3x3 cells. Those at the edge repeat."""
    rows, columns = means.shape
    sums = np.empty(columns + 2, np.float32)
    for row in range(rows):
        above, here, below = means[max(row - 1, 0)], means[row], means[min(row + 1, rows - 1)]
        for k in range(columns):
            sums[k + 1] = above[k] + here[k] + below[k]
        sums[0], sums[columns + 1] = sums[1], sums[columns]
        for k in range(columns):
            size[row, k] = abs(sums[k] + sums[k + 1] + sums[k + 2]) * np.float32(1 / 9)


@kernel
def _blend_plane(source: Array, target: Array, weights: Array) -> None:
    """Weights are interpolated between the cells' centres: along two rows of cells, then between them."""
    (height, width), (rows, columns), f = source.shape, weights.shape, np.float32
    side = height // rows
    above, below = np.zeros(width, f), np.zeros(width, f)
    for row in range(-1, rows):
        above, below = below, above
        cells = weights[min(row + 1, rows - 1)]
        below[:] = 0
        for column in range(columns):
            if cells[column] > 0:  # Few are.
                for k in range(column * side - side // 2, (column + 1) * side + side // 2):
                    reach = abs(k + 0.5 - (column + 0.5) * side) / side
                    at_edge = k < side // 2 or k >= width - side // 2
                    if 0 <= k < width:
                        below[k] += cells[column] * (1 if at_edge else 1 - reach)
        top = row * side + side // 2
        for i in range(max(top, 0), min(top + side, height)):
            down, over, under = f(1 if row < 0 else (i - top + 0.5) / side), source[i], target[i]
            for k in range(width):
                weight = min(above[k] + down * (below[k] - above[k]), f(1))
                under[k] = np.int32(f(under[k]) + weight * (f(over[k]) - f(under[k])) + f(0.5))
