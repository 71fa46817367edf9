"""When two images on the grid, (channels, rows, columns), count as the same."""

import numpy as np

from ...compute.arrays import Array

MODEL_ERROR = 0.02  # How closely real light follows the model, as a ratio.
LEAST_NOISE = 1.0  # Gray levels. Rounding and codecs leave this much even where frames repeat exactly.
NORMAL_MEDIAN = 0.6745  # The median size of a standard normal variable.


def cell_noise(stack: Array) -> float:
    """The standard deviation of a cell's noise, in gray levels, from a stack of frames.

    It is read from differences across both time and space, which cancel the scene and its light,
    in the pair of frames with the least motion.
    """
    green = stack[:, stack.shape[1] // 2]
    steps = np.abs(np.diff(green[1::3] - green[:-1:3], axis=2))
    if not steps.size:
        return LEAST_NOISE
    middles = np.sort(steps.reshape(len(steps), -1), axis=1)[:, steps[0].size // 2]
    moved = middles[middles > 0]  # A repeated frame says nothing of the noise.
    least = float(moved.min()) if 2 * len(moved) >= len(middles) else 0
    return max(LEAST_NOISE, least / (2 * NORMAL_MEDIAN))


def distance(image: Array, other: Array) -> Array:
    """The mean squared difference of each cell."""
    gap = image - other
    return np.einsum("cik,cik->ik", gap, gap) / np.float32(len(gap))


def tolerance(image: Array, noise: float) -> Array:
    """The squared difference that noise and small errors in the light explain, for each cell."""
    return np.square(image.sum(axis=0) * np.float32(MODEL_ERROR / len(image))) + np.float32(noise**2)
