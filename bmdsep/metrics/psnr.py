"""Peak signal-to-noise ratio."""

import math


def psnr(mean_squared_error: float) -> float:
    """In dB for a peak of 255, and 99 for no error at all."""
    return 10 * math.log10(255**2 / mean_squared_error) if mean_squared_error > 0 else 99.0
