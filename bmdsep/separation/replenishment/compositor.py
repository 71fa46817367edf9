"""Frames for the encoder: the source where it differs from a still reference, and that elsewhere."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import grown
from .kernels import OPAQUE, blend, differences

WINDOW = 10  # Frames. The reference may change between windows, and what is still for one may join it.
# These three are shares of the noise limits.
_STALE = 0.7  # A reference that is this far from a window's mean would let noise through, and is renewed.
_FITS = 0.5  # The model's background is taken if it is this near to that mean.
_CLEAR = 2.0  # What differs by this much moves for sure, and the quality is measured on it.
_PLAIN = 0.6  # If this share of a frame's cells is kept, all are: islands of background would only show.


@dataclass(frozen=True)
class Composite:
    source: Array
    picture: Array
    moving: Array  # For each cell, whether it clearly differs from the background.
    is_plain: bool  # The background explains too little, so all the picture is the source's.


class Compositor:
    """Keeps the reference, a picture of the background, through consecutive windows of pictures."""

    def __init__(self, limits: Array) -> None:
        self._per_limit = 1 / limits
        self._reference: Array | None = None

    def compose(self, window: Sequence[Array], model: Callable[[], Array]) -> list[Composite]:
        """`model` gives the model's background for the window. It is asked only if the reference won't do."""
        self._reference = reference = self._updated(
            model() if self._reference is None else self._reference, window, model
        )
        return spread(lambda j, _: self._composite(window[j], reference), len(window))

    def _excess(self, first: Array, second: Array) -> Array:
        """For each cell, the difference as a share of its limit."""
        found = differences(first, second)
        return np.asarray(np.multiply(found, self._per_limit, out=found).max(axis=0))

    def _composite(self, picture: Array, reference: Array) -> Composite:
        excess = self._excess(picture, reference)
        moving = excess > _CLEAR
        weights = np.maximum(grown(moving, 1), np.float32(OPAQUE) * (excess > 1))
        if np.count_nonzero(weights > 0) >= _PLAIN * weights.size:
            return Composite(picture, picture, moving, is_plain=True)
        return Composite(picture, blend(picture, reference, weights), moving, is_plain=False)

    def _updated(self, reference: Array, window: Sequence[Array], model: Callable[[], Array]) -> Array:
        """Where the scene is still but has changed: the model's background if it fits, else the mean."""
        total = np.full(reference.shape, len(window) // 2, np.uint16)
        for picture in window:
            total += picture
        mean = (total // len(window)).astype(np.uint8)
        stale = self._excess(mean, reference) > _STALE
        if not stale.any():
            return reference
        changing = np.any(spread(lambda j, _: self._excess(window[j], mean) > 1, len(window)), axis=0)
        still = ~grown(changing, 1)
        if not (stale & still).any():
            return reference
        clean = model()
        fresh = blend(mean, clean, grown(self._excess(mean, clean) > _FITS, 1))
        return blend(fresh, reference, grown(stale & still, 2) & still)
