"""Squared distances between clips and terms, without a float copy of the clip."""

import numpy as np

from ..compute.arrays import Array
from ..compute.jit import kernel
from ..compute.threads import spread
from .factors import Terms


@kernel
def _squared_difference(first: Array, second: Array) -> float:
    result = 0.0
    for start in range(0, len(first), 1024):  # Short float32 sums vectorise and stay accurate.
        a, b = first[start : start + 1024], second[start : start + 1024]
        part = np.float32(0)
        for index in range(len(a)):
            step = np.float32(a[index]) - b[index]
            part += step * step
        result += float(part)
    return result


def squared_error(clip: Array, terms: Terms | None = None) -> float:
    """‖clip - terms‖², or ‖clip‖² without terms."""
    grain = max(1, 2**19 // clip[0].size)
    if terms is None:
        zeros = np.zeros(grain * clip[0].size, np.float32)
    else:
        terms = terms.compact()

    def some(start: int, stop: int) -> float:
        frames = clip[start:stop].ravel()
        frames.flags.writeable = False
        model = zeros if terms is None else terms.during(slice(start, stop)).render().ravel()
        return float(_squared_difference(frames, model))

    return sum(spread(some, len(clip), grain=grain))


def within(first: Terms, second: Terms, limit: float) -> bool:
    """Whether ‖first - second‖² <= limit. Mostly the first frame alone says no."""
    start, spent = 0, 0.0
    while start < first.shape[0]:
        frames = slice(start, start + min(start + 1, 8))
        spent += squared_error(first.during(frames).render(), second.during(frames))
        if spent > limit:
            return False
        start = frames.stop
    return True
