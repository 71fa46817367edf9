"""The noise model: how far two images of the same background may differ, and how outliers are weighted.

Images are on the grid, (channels, rows, columns). A *tolerance* is the difference that noise and small
errors in the light explain.
"""

import numpy as np

from ...compute.arrays import Array

MODEL_ERROR = 0.02  # How closely real light follows the model, as a ratio.
LEAST_NOISE = 1.0  # Gray levels. Rounding and codecs leave this much even where frames repeat exactly.
NORMAL_MEDIAN = 0.6745  # The median size of a standard normal variable.
CHANGED = 3.0  # Tolerances past which a cell has changed.
BLACK = 8.0  # Gray levels added before dividing or taking logarithms, since ratios near black are all noise.
SATURATED = 250.0  # The gray level above which a pixel may have been clipped.


def cell_noise(stack: Array) -> float:
    """The standard deviation of a cell's noise, in gray levels, from a stack of frames.

    It is read from differences across both time and space, which cancel the scene and its light,
    in the pair of frames with the least motion.
    """
    green = stack[:, stack.shape[1] // 2]
    steps = np.abs(np.diff(green[1::3] - green[:-1:3], axis=2))
    if not steps.size:
        return LEAST_NOISE
    medians = np.sort(steps.reshape(len(steps), -1), axis=1)[:, steps[0].size // 2]
    noisy = medians[medians > 0]  # A repeated frame says nothing of the noise.
    least = float(noisy.min()) if 2 * len(noisy) >= len(medians) else 0
    return max(LEAST_NOISE, least / (2 * NORMAL_MEDIAN))


def squared_difference(image: Array, other: Array) -> Array:
    """Of each cell, as a mean over the channels."""
    gap = image - other
    return np.einsum("cik,cik->ik", gap, gap) / np.float32(len(gap))


def squared_tolerance(image: Array, noise: float) -> Array:
    """Of each cell."""
    return np.square(image.sum(axis=0) * np.float32(MODEL_ERROR / len(image))) + np.float32(noise**2)


def normalised_errors(frames: Array, expected: Array, noise: float) -> tuple[Array, Array]:
    """For (frames, channels, cells): each cell's squared error in tolerances, and its squared tolerance."""
    gap, allowed = frames - expected, squared_tolerance(expected.swapaxes(0, 1), noise)
    return np.einsum("jcn,jcn->jn", gap, gap) / (frames.shape[1] * allowed), allowed


def robust_weight(squared_error: Array, scale: float) -> Array:
    """The Geman-McClure weight for reweighted least squares: 1 at no error, 1/4 at an error of `scale`."""
    return 1 / np.square(1 + squared_error * np.float32(scale**-2))
