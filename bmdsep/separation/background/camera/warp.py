"""Resampling between a view's pixels and a frame's."""

from typing import Any

import numpy as np

from ....compute.arrays import Array, frozen
from ....compute.jit import kernel
from .poses import Size

_EDGE = 0.5  # Pixels beyond a picture's outermost ones that still count as inside it.


def warp(image: Array, matrix: Array, size: Size) -> Array:
    """`result[:, y, x] = image[:, y', x']`, where (x', y', 1) = matrix (x, y, 1). Edge pixels repeat."""
    result = np.empty((len(image), *size), image.dtype)
    rounding = np.float32(0.5 * (image.dtype == np.uint8))
    scratch = np.empty(size[1], np.uint32), np.empty((2, size[1]), np.float32)
    pixels = frozen(image).reshape(len(image), -1)
    _warp(pixels, image.shape[1:], matrix.astype(np.float32), rounding, *scratch, result)
    return result


def within(matrix: Array, source: Size, rows: Array, columns: Array, inset: float = 0) -> Array:
    """For each of the `rows` and `columns`, whether `matrix` takes it inside a picture of size `source`."""
    low, high = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    for (slope, down, constant), length in zip(matrix[:2], source[::-1], strict=True):
        ends = (np.array([[inset - _EDGE], [length - 1 + _EDGE - inset]]) - down * rows - constant) / (
            slope or 1e-12
        )
        low, high = np.maximum(low, ends.min(axis=0)), np.minimum(high, ends.max(axis=0))
    return np.asarray((columns >= low[:, None]) & (columns <= high[:, None]))


@kernel
def _warp(
    pixels: Array,
    size: Any,
    matrix: Array,
    rounding: float,
    places: Array,
    weights: Array,
    result: Array,
) -> None:
    """Bilinear, and 5 times as fast as `skimage.transform.warp`."""
    (height, width), (channels, _, length) = size, result.shape
    right, below = np.uint32(width > 1), np.uint32(width * (height > 1))
    zero, last_x, last_y = np.float32(0), np.float32(width - 1), np.float32(height - 1)
    for i in range(result.shape[1]):
        first_x = matrix[0, 1] * np.float32(i) + matrix[0, 2]
        first_y = matrix[1, 1] * np.float32(i) + matrix[1, 2]
        for k in range(length):  # Places first, in a loop that vectorises, and once for all channels.
            x = min(max(first_x + matrix[0, 0] * np.float32(k), zero), last_x)
            y = min(max(first_y + matrix[1, 0] * np.float32(k), zero), last_y)
            left, top = max(min(np.int32(x), width - 2), 0), max(min(np.int32(y), height - 2), 0)
            places[k] = top * width + left
            weights[0, k], weights[1, k] = x - np.float32(left), y - np.float32(top)
        for c in range(channels):
            plane, line = pixels[c], result[c, i]
            for k in range(length):
                n, across = places[k], weights[0, k]
                a, b = np.float32(plane[n]), np.float32(plane[n + right])
                d, e = np.float32(plane[n + below]), np.float32(plane[n + below + right])
                upper, lower = a + across * (b - a), d + across * (e - d)
                line[k] = upper + weights[1, k] * (lower - upper) + rounding
