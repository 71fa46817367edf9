"""SS-SVD (Kajo et al., 2018): the first singular triplet of each column's slice."""

import numpy as np

from ...bmd.starts import svd_start
from ...bmd.terms import Terms
from ...compute.arrays import Array
from .median import usual_image
from .model import Backdrop, Lesson, Model


class SliceSvd(Model):
    def __init__(self, terms: Terms) -> None:
        self._image, self.plate = terms.images[:, 0], usual_image(terms)
        self._norms = np.maximum(np.square(self._image).sum(axis=1), np.float32(1e-30))

    def behind(self, frames: Array) -> Backdrop:
        """Projecting on the left vectors gives the right ones, also for frames beyond the sample."""
        still = Terms.still(self._image, len(frames))
        columns = [np.einsum("cik,cik->ck", frame, self._image) / self._norms for frame in frames]
        return Backdrop(Terms(still.images, still.rows, np.stack(columns, axis=1)[:, None]))


def learn(lesson: Lesson) -> Model:
    return SliceSvd(svd_start(lesson.sample, 1))
