"""DMD in windows of 30 frames at rank 29, each with the mode nearest to still (Grosek and Kutz, 2014)."""

from collections.abc import Iterable, Iterator

import numpy as np

from ....bmd.factors import Terms
from ....bmd.starts import dmd_start
from ....compute.arrays import Array
from ..model import BackgroundEstimate, BackgroundModel, TermsEstimate, TrainingSample
from . import METHODS
from .median import Median, median_image

WINDOW = METHODS["dmd"].window
_PLATE_WINDOWS = 7


class Dmd(Median):
    """A frame that is taken alone has no modes, and gets the plate."""

    def __init__(self, plate: Array, segment: int) -> None:
        super().__init__(plate)
        self._segment = segment

    def follow(self, runs: Iterable[Array]) -> Iterator[BackgroundEstimate]:
        window: list[Array] = []
        done = 0
        for run in runs:
            window.append(run)
            done += len(run)
            if done % self._segment % WINDOW == 0:  # Windows start afresh with each segment.
                yield from _estimates(window)
                window = []
        yield from _estimates(window) if window else ()


def learn(training: TrainingSample) -> BackgroundModel:
    sample = training.sample
    starts = range(0, max(1, len(sample) - WINDOW + 1), WINDOW)
    windows = (sample[start : start + WINDOW] for start in starts[:: -(-len(starts) // _PLATE_WINDOWS)])
    plate = median_image(np.concatenate([_stillest(part).during(slice(1)).render() for part in windows]))
    return Dmd(plate, training.segment)


def _estimates(runs: list[Array]) -> Iterator[BackgroundEstimate]:
    terms, start = _stillest(np.concatenate(runs)).compact(), 0
    for run in runs:
        yield TermsEstimate(terms.during(slice(start, start := start + len(run))))


def _stillest(window: Array) -> Terms:
    """Two terms, for the real and imaginary parts; the second is zero for a real mode."""
    return dmd_start(window, WINDOW - 1, stillest_only=True)
