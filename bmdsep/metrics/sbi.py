"""The scores of the Scene Background Initialization benchmark (Maddalena and Petrosino, 2015).

Images are (channels, height, width) on a scale of 0-255.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .msssim import ms_ssim
from .psnr import psnr

Array = NDArray[Any]

ERROR_LEVEL = 20  # A pixel that differs by more counts as wrong.


def background_scores(estimate: Array, truth: Array) -> dict[str, float | None]:
    """AGE, pEPs, pCEPs, PSNR, MS-SSIM and CQM. One that is undefined for these images is None."""
    first, second = _luma(estimate), _luma(truth)
    difference = np.abs(first - second)
    wrong = np.pad(difference > ERROR_LEVEL, 1, constant_values=True)
    clustered = wrong[1:-1, 1:-1] & wrong[:-2, 1:-1] & wrong[2:, 1:-1] & wrong[1:-1, :-2] & wrong[1:-1, 2:]
    return {
        "AGE": float(difference.mean()),
        "pEPs": float(wrong[1:-1, 1:-1].mean()),
        "pCEPs": float(clustered.mean()),
        "PSNR": psnr(float(np.square(difference).mean())),
        "MS-SSIM": ms_ssim(first, second),
        "CQM": _cqm(estimate, truth) if len(truth) == 3 else None,
    }


def _luma(image: Array) -> Array:
    """Studio-range luma for colour, with halves rounded up as in MATLAB; gray as it is."""
    if len(image) == 1:
        return image[0].astype(float)
    red, green, blue = image.astype(float)
    return np.floor(16.5 + (65.481 * red + 128.553 * green + 24.966 * blue) / 255)


def _cqm(estimate: Array, truth: Array) -> float:
    def yuv(image: Array) -> Array:
        red, green, blue = np.rint(image.astype(float))
        return np.stack(
            [(red + 2 * green + blue) // 4, np.maximum(red - green, 0), np.maximum(blue - green, 0)]
        )

    y, u, v = map(psnr, np.square(yuv(estimate) - yuv(truth)).mean(axis=(1, 2)))
    return 0.9449 * y + 0.0551 * (u + v) / 2
