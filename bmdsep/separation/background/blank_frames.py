"""Frames that hold nothing: one flat colour, as a camera gives while it starts or loses its signal."""

import numpy as np

from ...compute.arrays import Array
from ..grid import evenly

FLAT = 3.0  # Gray levels that a codec may leave between the darkest and the brightest pixel.
DETAILED = (
    0.3  # The share of a scene's pixels that differ from its median by more, unless it is plain itself.
)
_SOME = 24  # Pixels along each side, for a first look.


def is_blank(frame: Array) -> bool:
    return all(np.ptp(image, axis=(1, 2)).max() <= FLAT for image in (_some(frame), frame))


def without_blanks(sample: Array) -> Array:
    """The indices of the frames to learn from. Of a plain scene, the flat frames are the best."""
    kept = np.flatnonzero([not is_blank(frame) for frame in sample])
    if len(kept) in (0, len(sample)):
        return np.arange(len(sample))
    some = np.stack([_some(sample[index]) for index in kept[evenly(len(kept), 9)]]).astype(np.float32)
    level = np.median(some, axis=(2, 3), keepdims=True)
    blanks = np.setdiff1d(np.arange(len(sample)), kept)
    unlike = np.abs(sample[blanks, :, 0, 0] - np.median(level, axis=0)[:, 0, 0]).max(axis=1) > 2 * FLAT
    plain = (np.abs(some - level).max(axis=1) > FLAT).mean() < DETAILED
    return np.union1d(kept, blanks[~unlike]) if plain else kept


def _some(frame: Array) -> Array:
    return frame[:, :: frame.shape[1] // _SOME + 1, :: frame.shape[2] // _SOME + 1]
