"""Luma and two chromas on orthonormal axes, so that a squared error is the same there as in RGB."""

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import exact_kernel

_AXES = np.array(
    [
        [0.577350269, 0.577350269, 0.577350269],
        [0.707106781, 0.0, -0.707106781],
        [0.408248290, -0.816496581, 0.408248290],
    ],
    np.float32,
)


def from_rgb(image: Array, out: Array | None = None) -> Array:
    """An image of (channels, height, width) on the coded axes, in float32. `out` may be wider."""
    return _turned(_AXES, image, out)


def to_rgb(image: Array) -> Array:
    """The inverse of `from_rgb`."""
    return _turned(_AXES.T.copy(), image, None)


def _turned(matrix: Array, image: Array, out: Array | None) -> Array:
    out = np.empty(image.shape, np.float32) if out is None else out
    out[..., : image.shape[2]] = image
    if len(image) == 3:
        _turn(matrix, out)
    return out


@exact_kernel
def _turn(matrix: Array, image: Array) -> None:
    """Not a matrix product, whose rounding would depend on the machine."""
    line = np.empty((3, image.shape[2]), np.float32)
    for i in range(image.shape[1]):
        for c in range(3):
            for k in range(image.shape[2]):
                line[c, k] = image[c, i, k]
        for c in range(3):
            first, second, third = matrix[c, 0], matrix[c, 1], matrix[c, 2]
            for k in range(image.shape[2]):
                image[c, i, k] = first * line[0, k] + second * line[1, k] + third * line[2, k]
