"""Precision, recall and F-measure of masks, pooled over all pixels, with CDnet's labels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_OUTSIDE, _UNKNOWN = 85, 170  # Not scored. Shadow, 50, is scored as still.


def count_pixels(estimate: NDArray[Any], truth: NDArray[Any]) -> NDArray[np.int64]:
    """Moving pixels in both masks, in the estimate and in the truth. Values over 127 move."""
    scored = (truth != _OUTSIDE) & (truth != _UNKNOWN)
    found, real = (estimate > 127) & scored, (truth > 127) & scored
    return np.array([np.count_nonzero(pixels) for pixels in (found & real, found, real)], np.int64)


def mask_scores(counts: NDArray[np.int64]) -> dict[str, float | None]:
    """From summed `count_pixels`. A score that would divide by zero is None."""
    both, found, real = map(int, counts)
    return {
        "precision": both / found if found else None,
        "recall": both / real if real else None,
        "F": 2 * both / (found + real) if found + real else None,
    }
