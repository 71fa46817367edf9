"""What the dark frames of a clip say about its plate.

A light may be on only while someone is there. The dark frames have too much noise to make a plate of, but
together they tell which of the lit ones shows the floor.
"""

import numpy as np

from ....compute.arrays import Array
from ...grid import blur, grown

ALIKE = 0.5  # The correlation with the plate below which the dark shows nothing, or another light.
CLEARLY = 16.0  # A squared difference of this many times the typical one is no noise.
NEARLY = 4.0  # One within this many times is a match.


def heed(plate: Array, stack: Array, witness: Array) -> Array:
    """`plate`, patched from the frames of `stack` that agree with the `witness` where it does not.

    All are on the grid. The witness is the median of the dark frames.
    """
    dim, usual = (image.mean(axis=0) - image.mean() for image in (witness, plate))
    if float((dim * usual).sum()) <= ALIKE * float(np.linalg.norm(dim) * np.linalg.norm(usual)):
        return plate
    expected = dim * np.median(np.abs(usual)) / (np.median(np.abs(dim)) + 1e-6) + np.median(
        plate.mean(axis=0)
    )
    own, *gaps = (blur(np.square(image.mean(axis=0) - expected), 1) for image in (plate, *stack))
    typical, best = np.median(own) + 1, np.argmin(gaps, axis=0)
    wrong = (own > CLEARLY * typical) & (np.min(gaps, axis=0) < NEARLY * typical + own / CLEARLY)
    return np.where(grown(wrong), np.take_along_axis(stack, best[None, None], 0)[0], plate)
