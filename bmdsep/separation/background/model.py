"""What every method is given, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ...bmd.als import Fit
from ...bmd.terms import Terms
from ...bmd.updates import Penalties
from ...compute.arrays import Array
from ..contrast import Stretch


@dataclass(frozen=True)
class Lesson:
    """All that a method may learn from."""

    sample: Array  # Frames spread evenly over the clip, in order.
    is_whole: bool  # The sample is all the clip, and one segment.
    plate: Array | None  # The empty scene, if the user has it.
    stretch: Stretch
    decompose: Callable[[Array], Fit]
    penalties: Penalties


@dataclass(frozen=True)
class Backdrop:
    """The background of a few frames."""

    terms: Terms

    @property
    def states(self) -> Array:
        """For each frame, a small number for the state of its light. Frames of one state have like noise."""
        return np.zeros(self.terms.shape[0], np.int64)

    @property
    def log(self) -> Array | None:
        """A row of `log.LOG` for each frame, if the method keeps one."""
        return None

    def render(self, dtype: DTypeLike = np.float32) -> Array:
        return self.terms.render(dtype)

    def expected(self, frames: Array, rendered: Array) -> Array:
        """What `frames` would be without motion: the `rendered` background, but for what it can't know."""
        return rendered


class Model(ABC):
    """What a method has learnt of the scene."""

    plate: Array  # float32 (channels, height, width)
    fit: Fit | None = None  # A decomposition of the whole clip, where learning has made one.

    @abstractmethod
    def behind(self, frames: Array) -> Backdrop:
        """The background of any frames, each taken alone."""

    def follow(self, runs: Iterable[Array]) -> Iterator[Backdrop]:
        """A backdrop for each of the clip's consecutive runs of frames. It may look a bounded way ahead."""
        return map(self.behind, runs)

    def at(self, sample: Array, index: Array) -> Backdrop:
        """The background of `sample[index]`, from which the masks learn the noise."""
        return self.behind(sample[index])

    def findings(self, log: Array | None, numbers: range) -> tuple[dict[str, Any], list[str]]:
        """Figures for the report and phrases for warnings, from the log of the frames with these numbers."""
        return {}, []

    def terms(self, backdrops: Sequence[Backdrop]) -> Terms:
        """The background terms of a segment, for its factors."""
        gains = zip(*(backdrop.terms.arrays[1:] for backdrop in backdrops), strict=True)
        return Terms(backdrops[0].terms.images, *(np.concatenate(parts, axis=2) for parts in gains))
