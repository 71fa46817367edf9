"""Frames of one flat colour, as a camera gives while it starts or loses its signal."""

import numpy as np

from ...compute.arrays import Array
from ..grid import evenly

FLAT = 3.0  # Gray levels that a codec may leave between the darkest and the brightest pixel.
TEXTURED = 0.3  # The share of a scene's pixels that differ from its median by more, unless it is flat itself.
_THUMBNAIL = 24  # Pixels along each side, for a first look.
_PROBES = 9  # Frames that tell whether the scene is flat.


def is_blank(frame: Array) -> bool:
    return all(np.ptp(image, axis=(1, 2)).max() <= FLAT for image in (_thumbnail(frame), frame))


def without_blanks(sample: Array) -> Array:
    """The indices of the frames to learn from. Of a flat scene, blank frames of its colour are the best."""
    kept = np.flatnonzero([not is_blank(frame) for frame in sample])
    if len(kept) in (0, len(sample)):
        return np.arange(len(sample))
    probes = np.stack([_thumbnail(sample[j]) for j in kept[evenly(len(kept), _PROBES)]]).astype(np.float32)
    colours = np.median(probes, axis=(2, 3), keepdims=True)
    if (np.abs(probes - colours).max(axis=1) > FLAT).mean() >= TEXTURED:
        return kept
    matches = np.abs(sample[:, :, 0, 0] - np.median(colours, axis=0)[:, 0, 0]).max(axis=1) <= 2 * FLAT
    return np.union1d(kept, np.flatnonzero(matches))


def _thumbnail(frame: Array) -> Array:
    return frame[:, :: frame.shape[1] // _THUMBNAIL + 1, :: frame.shape[2] // _THUMBNAIL + 1]
