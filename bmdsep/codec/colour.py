"""Luma and two chromas on orthonormal axes, so that a squared error is the same there as in RGB."""

import numpy as np

from ..compute.arrays import Array

_AXES = np.array(
    [
        [0.577350269, 0.577350269, 0.577350269],
        [0.707106781, 0.0, -0.707106781],
        [0.408248290, -0.816496581, 0.408248290],
    ],
    np.float32,
)


def from_rgb(image: Array) -> Array:
    """An image of (channels, height, width) on the coded axes, in float32."""
    return _turn(_AXES, image)


def to_rgb(image: Array) -> Array:
    """The inverse of `from_rgb`."""
    return _turn(_AXES.T, image)


def _turn(matrix: Array, image: Array) -> Array:
    image = np.asarray(image, np.float32)
    if len(image) == 1:
        return image
    # Not a matrix product, whose rounding would depend on the machine.
    return np.stack([row[0] * image[0] + row[1] * image[1] + row[2] * image[2] for row in matrix])
