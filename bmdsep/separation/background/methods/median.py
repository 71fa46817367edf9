"""The temporal median."""

from collections.abc import Callable

import numpy as np

from ....bmd.factors import Terms
from ....compute.arrays import Array
from ....compute.threads import spread
from ..model import BackgroundEstimate, BackgroundModel, TermsEstimate, TrainingSample

_MOST_FRAMES = 31  # For the median that makes a plate of a background.


class Median(BackgroundModel):
    def __init__(self, plate: Array) -> None:
        self.plate = plate

    def estimate_of(self, frames: Array) -> BackgroundEstimate:
        return TermsEstimate(Terms.still(self.plate, len(frames)))


def learn(training: TrainingSample) -> BackgroundModel:
    return Median(median_image(training.sample))


def median_image(frames: Array) -> Array:
    return _median(lambda band: frames[:, :, band], frames.shape)


def median_of_terms(background: Terms) -> Array:
    """One image for a background that changes: its median over time."""
    some = background.during(slice(None, None, -(-background.shape[0] // _MOST_FRAMES)))
    return _median(
        lambda band: Terms(some.images[:, :, band], some.rows[..., band], some.columns).render(), some.shape
    )


def _median(band: Callable[[slice], Array], shape: tuple[int, ...]) -> Array:
    """The median over time of a clip of `shape`, which `band` gives a few rows at a time."""
    frames, channels, height, width = shape

    def some(top: int, bottom: int) -> Array:
        values = np.ascontiguousarray(np.moveaxis(band(slice(top, bottom)), 0, -1))
        values.sort(kind="stable" if values.dtype == np.uint8 else None)  # A radix sort, for bytes.
        return values[..., [(frames - 1) // 2, frames // 2]].mean(axis=-1, dtype=np.float32)

    return np.concatenate(spread(some, height, grain=max(1, 2**20 // (frames * channels * width))), axis=1)
