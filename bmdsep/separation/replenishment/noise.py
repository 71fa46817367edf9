"""How far a frame may differ from its background before the difference is more than noise."""

from collections.abc import Sequence

import numpy as np

from ...compute.arrays import Array

# These have a value for each measure of `kernels.differences`: peak, rms, mean luma, mean chroma.
# Medians of the measure: white noise passes so many in under one cell of a thousand.
_MEDIANS = np.array([2.2, 2.0, 5.5, 5.0], np.float32)[:, None, None]
# The least limit, in units of the error that the encoder is allowed: it would not keep a smaller difference.
_LEAST = np.array([3.0, 1.3, 0.6, 0.7], np.float32)[:, None, None]
# The most, in levels. A picture that differs by more all the time is in motion, like water, and is not noisy.
_MOST = np.array([40, 16, 5, 5], np.float32)[:, None, None]
_LOCAL = 2.0  # Edges are noisier than the rest, by up to this factor. A clock or a busy lane gets no more.
_QUIET = 35  # The percentile of the cells whose noise is taken for the camera's.
_LOW_CONTRAST = (
    100  # Levels between the darkest and the brightest, outliers aside. Most footage spans twice that.
)
_MOST_FINER = 4  # Times.


def low_contrast_margin(lumas: Array) -> float:
    """The dB by which errors must be smaller in footage of low contrast, to do no more harm than usual."""
    low, high = np.percentile(lumas, [0.1, 99.9])
    return float(20 * np.log10(np.clip(_LOW_CONTRAST / max(high - low, 1), 1, _MOST_FINER)))


def noise_limits(differences: Sequence[Array], error: float) -> Array:
    """A limit for each measure and cell, from the `differences` of some frames from their backgrounds.

    `error` is the root mean square, in levels, by which the encoder may miss.
    """
    local = _MEDIANS * np.median(differences, axis=0)
    usual = np.maximum(np.percentile(local, _QUIET, axis=(1, 2), keepdims=True), _LEAST * error)
    return np.minimum(np.clip(local, usual, _LOCAL * usual), _MOST).astype(np.float32)
