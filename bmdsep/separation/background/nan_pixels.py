"""Pixels that hold nothing (NaN), such as the border of a registered stack. No method has to know of them."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...compute.arrays import Array
from ..grid import evenly
from .model import BackgroundEstimate, BackgroundModel

MOST_FRAMES = 32  # From which the filler is made.


def filler_of(sample: Array) -> Array:
    """Each pixel's median, or where it is NaN throughout, the median of the others."""
    some = np.sort(sample[evenly(len(sample), MOST_FRAMES)], axis=0)  # NaN goes last.
    middle = np.maximum(np.isfinite(some).sum(axis=0) - 1, 0) // 2
    median = np.take_along_axis(some, middle[None], 0)[0]
    known = np.isfinite(median)
    return np.where(known, median, np.median(median[known]) if known.any() else 0).astype(np.float32)


def filled(frames: Array, filler: Array) -> Array:
    return np.where(np.isnan(frames), filler, frames)


class Gapless(BackgroundModel):
    """A model that was learnt from filled frames, and is only ever given such."""

    def __init__(self, model: BackgroundModel, filler: Array) -> None:
        self._model, self._filler, self.plate, self.fit = model, filler, model.plate, model.fit

    def estimate_of(self, frames: Array) -> BackgroundEstimate:
        return self._model.estimate_of(filled(frames, self._filler))

    def follow(self, runs: Iterable[Array]) -> Iterator[BackgroundEstimate]:
        return self._model.follow(filled(run, self._filler) for run in runs)

    def findings(self, log: Array | None, numbers: range) -> tuple[dict[str, Any], list[str]]:
        return self._model.findings(log, numbers)
