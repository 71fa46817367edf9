"""SS-SVD (Kajo et al., 2018): the first singular triplet of each column's slice."""

from ....bmd.factors import Terms
from ....bmd.starts import svd_start
from ....compute.arrays import Array
from ..model import BackgroundEstimate, BackgroundModel, TermsEstimate, TrainingSample, projected
from .median import median_of_terms


class SliceSvd(BackgroundModel):
    def __init__(self, terms: Terms) -> None:
        self._images, self.plate = terms.images, median_of_terms(terms)

    def estimate_of(self, frames: Array) -> BackgroundEstimate:
        """Projecting on the left vectors gives the right ones, also for frames beyond the sample."""
        return TermsEstimate(projected(frames, self._images))


def learn(training: TrainingSample) -> BackgroundModel:
    return SliceSvd(svd_start(training.sample, 1))
