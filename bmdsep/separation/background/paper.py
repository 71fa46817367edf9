"""Term 1 of the paper's decomposition."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...bmd.als import Fit
from ...bmd.terms import Terms
from ...bmd.updates import Penalties, Updates
from ...compute.arrays import Array
from .median import usual_image
from .model import Backdrop, Lesson, Model, Plain

_ALTERNATIONS = 10


class PaperBmd(Model):
    """Frames beyond the sample get their own gains for the sample's images.

    No frame's background then depends on its neighbours, so it can't jump at a segment's edge.
    """

    def __init__(self, fit: Fit, penalties: Penalties, is_whole: bool) -> None:
        self.fit, self._penalties = fit if is_whole else None, penalties
        self._first = fit.terms.pick(slice(1)).compact()
        self._usual = Terms(
            fit.terms.images, *(np.median(gains, axis=2, keepdims=True) for gains in fit.terms.arrays[1:])
        )
        self.plate = usual_image(self._first)

    def behind(self, frames: Array) -> Backdrop:
        update = Updates(frames, self._penalties)
        terms = update.pad(self._usual.during(np.zeros(len(frames), np.int64)))
        for _ in range(_ALTERNATIONS):
            terms, _ = update.gains(terms)
        _, rows, columns = update.unpad(terms).pick(slice(1)).arrays
        return Plain(Terms(self._first.images, rows.copy(), columns.copy()))

    def follow(self, runs: Iterable[Array]) -> Iterator[Backdrop]:
        start = 0
        for run in runs:
            span = slice(start, start := start + len(run))
            yield Plain(self._first.during(span)) if self.fit else self.behind(run)

    def at(self, sample: Array, index: Array) -> Backdrop:
        return Plain(self._first.during(index))


def learn(lesson: Lesson) -> Model:
    return PaperBmd(lesson.decompose(lesson.sample), lesson.penalties, lesson.is_whole)
