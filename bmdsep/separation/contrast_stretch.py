"""Clips that use a sliver of their range: a thermal camera's offset, or one hot pixel in a deep stack.

The robust method and the masks take changes of a few levels in 255 for noise, so they get such a
clip stretched.
"""

from dataclasses import dataclass

import numpy as np

from ..bmd.factors import Terms
from ..compute.arrays import Array

_FAINT = 32  # Levels between the darkest and the brightest, outliers aside.
_SPREAD, _DARKEST = 170, 40  # Where the stretch puts them.
_MOST_VALUES = 2**18


@dataclass(frozen=True)
class Stretch:
    """The default changes nothing, and copies nothing."""

    floor: float = 0.0
    gain: float = 1.0

    @classmethod
    def of(cls, sample: Array, step: float) -> "Stretch":
        """The clip's smallest `step` is never made more than a level."""
        if step >= 1:
            return cls()
        stride = max(1, round((sample.size / _MOST_VALUES) ** (1 / 3)))
        low, high = map(float, np.percentile(sample[::stride, :, ::stride, ::stride], [0.1, 99.9]))
        if not 0 < high - low < _FAINT:
            return cls()
        gain = min(_SPREAD / (high - low), 1 / step)
        return cls(low - _DARKEST / gain, gain)

    def apply(self, frames: Array) -> Array:
        return frames if self == Stretch() else (frames - np.float32(self.floor)) * np.float32(self.gain)

    def undo(self, image: Array) -> Array:
        return image if self == Stretch() else image / np.float32(self.gain) + np.float32(self.floor)

    def undo_images(self, images: Array) -> Array:
        """The images of terms, (channels, terms, height, width). Several get one more, for the offset."""
        if self == Stretch() or images.shape[1] == 1:
            return self.undo(images)
        return np.concatenate(
            [images / np.float32(self.gain), np.full_like(images[:, :1], self.floor)], axis=1
        )

    def undo_terms(self, terms: Terms, images: Array) -> Terms:
        """With the `images` from `undo_images`.

        One term can't hold an offset that the light spares, so its gains shrink to match on average.
        """
        if self == Stretch():
            return terms
        if terms.rank > 1:
            ones = [(0, 0), (0, 1), (0, 0), (0, 0)]
            return Terms(images, *(np.pad(gains, ones, constant_values=1) for gains in terms.arrays[1:]))
        share = min(1.0, float(terms.images.mean() / self.gain / images.mean())) if images.min() > 0 else 0.0
        return Terms(images, terms.rows**share, terms.columns**share)
