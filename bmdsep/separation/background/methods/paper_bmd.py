"""Term 1 of the paper's decomposition."""

from collections.abc import Iterable, Iterator

import numpy as np

from ....bmd.als import Fit
from ....bmd.factors import Terms
from ....bmd.updates import Penalties, Updates
from ....compute.arrays import Array
from ..model import BackgroundEstimate, BackgroundModel, TermsEstimate, TrainingSample
from .median import median_of_terms

_ALTERNATIONS = 10


class PaperBmd(BackgroundModel):
    """Frames beyond the sample get their own gains for the sample's images.

    No frame's background then depends on its neighbours, so it can't jump at a segment's edge.
    """

    def __init__(self, fit: Fit, penalties: Penalties, is_whole: bool) -> None:
        self.fit, self._penalties = fit if is_whole else None, penalties
        self._first = fit.terms.pick(slice(1)).compact()
        self._median = Terms(
            fit.terms.images, *(np.median(gains, axis=2, keepdims=True) for gains in fit.terms.arrays[1:])
        )
        self.plate = median_of_terms(self._first)

    def estimate_of(self, frames: Array) -> BackgroundEstimate:
        update = Updates(frames, self._penalties)
        terms = update.pad(self._median.during(np.zeros(len(frames), np.int64)))
        for _ in range(_ALTERNATIONS):
            terms, _ = update.gains(terms)
        _, rows, columns = update.unpad(terms).pick(slice(1)).arrays
        return TermsEstimate(Terms(self._first.images, rows.copy(), columns.copy()))

    def follow(self, runs: Iterable[Array]) -> Iterator[BackgroundEstimate]:
        start = 0
        for run in runs:
            span = slice(start, start := start + len(run))
            yield TermsEstimate(self._first.during(span)) if self.fit else self.estimate_of(run)

    def at(self, sample: Array, index: Array) -> BackgroundEstimate:
        return TermsEstimate(self._first.during(index))


def learn(training: TrainingSample) -> BackgroundModel:
    return PaperBmd(training.decompose(training.sample), training.penalties, training.is_whole)
