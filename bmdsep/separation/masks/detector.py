"""Foreground masks from a clip and its background."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import Grid, cell_side, evenly
from .cleanup import SPECK, active_window, enlarge, find_objects
from .limits import Limits, learn_limits
from .residual import Residual
from .seen import Look, Seen
from .shadows import Shades, learn_shades, tally_texture, without_shadows

CELLS = 90_000  # Masks are worked out on about this many cells, so the filters scale with the frame...
MOST_CELLS = 400_000  # ...or on up to about this many, when the least area asked for needs them.
LARGEST_SPECK = 0.005  # The default least area is at most this share of a tiny frame.
MOST_FRAMES = 40
SATURATED = 250.0


@dataclass(frozen=True)
class Detector:
    """What `learn_detector` found out about a clip."""

    grid: Grid
    clipped: Array  # (channels, rows, columns): true where the scene is usually saturated.
    limits: Limits
    shades: Shades | None
    least_area: float  # In cells.
    roi: Array | None  # (height, width)
    roi_cells: Array | None

    def follow(self, stream: Iterable[Seen]) -> Iterator[Array]:
        """The masks for each of the clip's consecutive runs of frames. It may look a bounded way ahead."""
        return (self.masks(seen.frames, seen.background) for seen in stream)

    def masks(self, frames: Array, background: Array) -> Array:
        """Where `frames` differ from `background`, both (frames, channels, height, width).

        The masks are uint8 (frames, height, width), of 0 and 255. Each frame is judged alone.
        """
        masks = np.zeros((len(frames), *frames.shape[2:]), np.uint8)
        spread(lambda j, _: self._draw(frames[j], background[j], masks[j]), len(frames))
        return masks

    def _draw(self, frame: Array, background: Array, mask: Array) -> None:
        residual = Residual.between(self.grid.shrink(frame), self.grid.shrink(background), self.clipped)
        evidence = self.limits.judge(residual)
        moving = evidence.changed if self.roi_cells is None else evidence.changed * self.roi_cells
        window = active_window(moving, evidence.strong, self.least_area)
        if window is None:
            return
        # The costly steps skip the part of the frame in which nothing has changed.
        evidence, moving = evidence.within(window), moving[window].copy()
        if self.shades is not None:
            images = (residual.level, residual.fine, self.limits.variances[0])
            level, fine, variance = (image[window].copy() for image in images)
            moving = without_shadows(moving, level, fine, variance, evidence.untinted, self.shades)
        objects = np.zeros(self.grid.shape, np.float32)
        objects[window] = find_objects(moving, evidence, self.least_area, objects.size)
        enlarge(objects, self.grid, mask)
        if self.roi is not None:
            mask *= self.roi


def detector_frames(count: int) -> Array:
    """The indices of the frames that `learn_detector` reads, in a sample of `count` frames."""
    return evenly(count, MOST_FRAMES)


def learn_detector(
    look: Look,
    count: int,
    *,
    threshold: float | None = None,
    min_area: float | None = None,
    roi: Array | None = None,
) -> Detector:
    """Learn a clip's noise and shadows from a sample of `count` frames, spread evenly over it, in order.

    `threshold`, in gray levels, replaces the limits learnt from the noise. Objects of fewer than
    `min_area` pixels are dropped. Motion counts only where `roi`, (height, width), is true.
    """
    chosen = detector_frames(count)
    _, _, height, width = look(chosen[:1]).frames.shape
    grid = _working_grid(height, width, min_area)

    def shrunk(start: int, stop: int) -> tuple[Array, Array]:
        seen = look(chosen[start:stop])
        return grid.shrink(seen.frames[0]), grid.shrink(seen.background[0])

    pairs = spread(shrunk, len(chosen))
    clipped = np.mean([background > SATURATED for _, background in pairs], axis=0) > 0.5

    def residual_of(j: int) -> Residual:
        return Residual.between(pairs[j][0].copy(), pairs[j][1].copy(), clipped)

    limits = learn_limits(residual_of, len(chosen))

    def tally_of(j: int, _: int) -> Array:
        residual = residual_of(j)
        evidence = limits.judge(residual)
        return tally_texture(evidence.changed, residual.level, residual.fine, evidence.untinted)

    shades = learn_shades(np.sum(spread(tally_of, len(chosen)), axis=0))
    least_area = (
        min(SPECK, LARGEST_SPECK * clipped[0].size) if min_area is None else min_area / grid.cell_area
    )
    roi = None if roi is None else np.asarray(roi, np.bool_)
    roi_cells = None if roi is None else grid.shrink(roi[None].view(np.uint8))[0] > 0
    return Detector(grid, clipped, replace(limits, threshold=threshold), shades, least_area, roi, roi_cells)


def _working_grid(height: int, width: int, min_area: float | None) -> Grid:
    side = cell_side(height, width, CELLS)
    if min_area is not None:
        side = max(int(min(side, sqrt(min_area / SPECK))), cell_side(height, width, MOST_CELLS))
    return Grid.with_side(height, width, side)
