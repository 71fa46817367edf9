"""Which pixels move, roughly and quickly: the detector of `separate` would take as long as the coding."""

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from .initialisation import median_frame

_CELL = 4  # Pixels, on a side.
_LEAST_CHANGE = 12.0  # Gray levels.
_OVER_NOISE = 4.0  # Times the change of a frame's median cell.


def moving_pixels(clip: Array) -> Array:
    """A boolean (frames, height, width): the cells that differ from the median frame, relit."""
    frames, _, height, width = clip.shape
    some = clip[..., ::2, ::2]
    still = median_frame(some).astype(np.float32) + 1
    moving = np.empty((frames, height, width), bool)

    def one(j: int, _: int) -> None:
        frame = some[j].astype(np.float32) + 1
        light = np.median(frame[..., ::4, ::4] / still[..., ::4, ::4])
        change = np.abs(frame - light * still).max(axis=0)
        change = np.pad(change, [(0, side % 2) for side in change.shape], "edge")
        cells = (change[::2, ::2] + change[::2, 1::2] + change[1::2, ::2] + change[1::2, 1::2]) / 4
        found = cells > max(_LEAST_CHANGE, _OVER_NOISE * float(np.median(cells)))
        moving[j] = found.repeat(_CELL, axis=1).repeat(_CELL, axis=0)[:height, :width]

    spread(one, frames)
    return moving
