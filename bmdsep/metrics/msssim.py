"""Multi-scale structural similarity (Wang, Simoncelli and Bovik, 2003), with SBI's choice of window."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Array = NDArray[Any]

_WEIGHTS = 0.0448, 0.2856, 0.3001, 0.2363, 0.1333
_C1, _C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2


def ms_ssim(first: Array, second: Array) -> float | None:
    """For two float images on 0-255. None under 32 pixels, and where a scale correlates negatively."""
    side = min(11, min(first.shape) // 16)
    if side < 2:
        return None
    window = np.exp(-((np.arange(side) - (side - 1) / 2) ** 2) / (2 * 1.5**2))
    window /= window.sum()
    pair, result = np.stack([first, second]), 1.0
    for scale, weight in enumerate(_WEIGHTS, 1):
        a, b = pair
        mean_a, mean_b, squares, product = _blur(np.stack([a, b, a * a + b * b, a * b]), window)
        cross, power = mean_a * mean_b, mean_a**2 + mean_b**2
        similarity = (2 * (product - cross) + _C2) / (squares - power + _C2)
        if scale == len(_WEIGHTS):
            similarity *= (2 * cross + _C1) / (power + _C1)
        if similarity.mean() < 0:  # No real power of it exists.
            return None
        result *= float(similarity.mean()) ** weight
        pair = _halve(pair)
    return result


def _blur(images: Array, window: Array) -> Array:
    """Only where the whole window fits."""
    first, last = len(window) // 2, -((len(window) - 1) // 2) or None
    images = ndimage.correlate1d(images, window, axis=2)[:, :, first:last]
    return np.asarray(ndimage.correlate1d(images, window, axis=1)[:, first:last])


def _halve(images: Array) -> Array:
    _, height, width = images.shape
    even = np.pad(images, [(0, 0), (0, height % 2), (0, width % 2)], mode="edge")
    return (even[:, ::2, ::2] + even[:, 1::2, ::2] + even[:, ::2, 1::2] + even[:, 1::2, 1::2]) / 4
