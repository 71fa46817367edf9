"""The interface of a background model: what every method learns from, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ...bmd.als import Fit
from ...bmd.factors import Terms
from ...bmd.starts import svd_start
from ...bmd.updates import Penalties
from ...compute.arrays import Array
from ..contrast_stretch import Stretch

_MOVING_RANK = 8  # The terms that stand for a moving camera's background in a segment.
_MOST_RENDERED = 32  # Frames from which their images are made.


@dataclass(frozen=True)
class TrainingSample:
    """All that a method may learn from."""

    sample: Array  # Frames spread evenly over the clip, in order.
    is_whole: bool  # The sample is all the clip, and one segment.
    segment: int  # The length of the clip's segments.
    stride: int  # Frames of the clip from one of the sample to the next.
    plate: Array | None  # One or more frames of the empty scene, if the user has them.
    camera: str  # auto, fixed or moving.
    stretch: Stretch
    decompose: Callable[[Array], Fit]
    penalties: Penalties


class BackgroundEstimate(ABC):
    """The background of a few frames."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def render(self, dtype: DTypeLike = np.float32) -> Array: ...

    @property
    @abstractmethod
    def terms(self) -> Terms | None:
        """The same as terms of a BMD, where it is exactly that."""

    @property
    def states(self) -> Array:
        """For each frame, a small number for the state of its light. Frames of one state have like noise."""
        return np.zeros(len(self), np.int64)

    @property
    def log(self) -> Array | None:
        """A row of `diagnostics.LOG` for each frame, if the method keeps one."""
        return None

    def expected(self, frames: Array, rendered: Array) -> Array:
        """What `frames` would be without motion: the `rendered` background, but for what it can't know."""
        return rendered


class TermsEstimate(BackgroundEstimate):
    """A background that is just its terms."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms

    def __len__(self) -> int:
        return self._terms.shape[0]

    def render(self, dtype: DTypeLike = np.float32) -> Array:
        return self._terms.render(dtype)

    @property
    def terms(self) -> Terms:
        return self._terms


class BackgroundModel(ABC):
    """What a method has learnt of the scene."""

    plate: Array  # float32 (channels, height, width)
    fit: Fit | None = None  # A decomposition of the whole clip, where learning has made one.

    @abstractmethod
    def estimate_of(self, frames: Array) -> BackgroundEstimate:
        """The background of any frames, each taken alone."""

    def follow(self, runs: Iterable[Array]) -> Iterator[BackgroundEstimate]:
        """An estimate for each of the clip's consecutive runs of frames. It may look a bounded way ahead."""
        return map(self.estimate_of, runs)

    def at(self, sample: Array, index: Array) -> BackgroundEstimate:
        """The background of `sample[index]`, from which the masks learn the noise."""
        return self.estimate_of(sample[index])

    def findings(self, log: Array | None, numbers: range) -> tuple[dict[str, Any], list[str]]:
        """Figures for the report and phrases for warnings, from the log of the frames with these numbers."""
        return {}, []

    def terms(self, estimates: Sequence[BackgroundEstimate]) -> Terms:
        """The background terms of a segment, for its factors."""
        parts = [terms for estimate in estimates if (terms := estimate.terms)]
        if len(parts) == len(estimates) and all(
            np.may_share_memory(x.images, parts[0].images) for x in parts
        ):
            return Terms.in_turn(parts)
        return _nearest_terms(estimates)


def _nearest_terms(estimates: Sequence[BackgroundEstimate]) -> Terms:
    """No few terms are exactly a background that moves, so these are the best for each column."""
    step = -(-sum(map(len, estimates)) // _MOST_RENDERED)
    some = np.concatenate([estimates[n].render()[::step] for n in range(len(estimates))])
    images = svd_start(some, min(_MOVING_RANK, len(some)), passes=2).images
    return Terms.in_turn([projected(estimate.render(), images) for estimate in estimates])


def projected(frames: Array, images: Array) -> Terms:
    """`frames` as column gains on `images`, (channels, terms, height, width), with orthogonal columns."""
    channels, rank, height, _ = images.shape
    norms = np.maximum(np.einsum("ctik,ctik->ctk", images, images), np.float32(1e-30))
    columns = np.stack([np.einsum("cik,ctik->ctk", frame, images) / norms for frame in frames], axis=2)
    return Terms(images, np.ones((channels, rank, len(frames), height), np.float32), columns)
