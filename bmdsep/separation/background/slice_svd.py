"""SS-SVD (Kajo et al., 2018): the first singular triplet of each column's slice."""

from ...bmd.starts import svd_start
from ...bmd.terms import Terms
from ...compute.arrays import Array
from .median import usual_image
from .model import Backdrop, Lesson, Model, Plain, projected


class SliceSvd(Model):
    def __init__(self, terms: Terms) -> None:
        self._images, self.plate = terms.images, usual_image(terms)

    def behind(self, frames: Array) -> Backdrop:
        """Projecting on the left vectors gives the right ones, also for frames beyond the sample."""
        return Plain(projected(frames, self._images))


def learn(lesson: Lesson) -> Model:
    return SliceSvd(svd_start(lesson.sample, 1))
