"""From the evidence of single pixels to whole objects."""

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel
from ..grid import Grid, blur, closed
from ..regions import areas, find_runs, paint, totals
from .limits import Evidence

SPECK = 12  # Cells in the smallest object that outlasts smoothing, and the default least area.
STRONG_SHARE = 0.2  # Of an object's pixels, those that must be far past their limit.
HOLE_SHARE = 0.02  # Of the frame, the largest hole that is filled...
HOLE_CHANGE = 0.1  # ...if its pixels have changed this much on average; a true gap has not.
MARGIN = 8  # Cells kept round the changed regions, for the filters to reach into.


def active_window(moving: Array, strong: Array, least_area: float) -> tuple[slice, slice] | None:
    """A box round all that could become an object, or None if nothing could."""
    runs, count = find_runs(_past_half(moving, least_area))
    rows, firsts, ends, _ = runs[(totals(strong, runs, count) > STRONG_SHARE * least_area / 2)[runs[:, 3]]].T
    if not len(rows):
        return None
    top, left = max(rows[0] - MARGIN, 0), max(firsts.min() - MARGIN, 0)
    return slice(top, rows[-1] + 1 + MARGIN), slice(left, ends.max() + MARGIN)


def find_objects(moving: Array, evidence: Evidence, least_area: float, frame_area: int) -> Array:
    """An image of 0 and 1 from `moving`, which is over a half where a pixel seems to be foreground."""
    mask = _past_half(moving, least_area)
    runs, count = find_runs(closed(mask) if least_area >= SPECK else mask)
    sizes, strong = areas(runs, count), totals(evidence.strong * moving, runs, count)
    objects = paint(np.zeros_like(moving), runs, (sizes >= least_area) & (strong > STRONG_SHARE * sizes))

    runs, count = find_runs(objects == 0)
    sizes, changed = areas(runs, count), totals(evidence.changed, runs, count)
    holes = (sizes < HOLE_SHARE * frame_area) & (changed > HOLE_CHANGE * sizes)
    rows, firsts, ends, regions = runs.T
    holes[regions[(rows == 0) | (rows == len(mask) - 1) | (firsts == 0) | (ends == mask.shape[1])]] = False
    return paint(objects, runs, holes)


def _past_half(moving: Array, least_area: float) -> Array:
    """Smoothing wipes out specks and streaks of rain, so it is left out when such small things are wanted."""
    return (blur(blur(moving, 1), 1) if least_area >= SPECK else moving) > 0.5


def enlarge(objects: Array, grid: Grid, mask: Array) -> None:
    """Draw the objects on a blank uint8 mask at full resolution, with outlines interpolated."""
    if objects.shape == mask.shape:
        np.multiply(objects, 255, out=mask, casting="unsafe")
    else:
        _enlarge(objects, objects.any(axis=1), *grid.places, mask)


@kernel
def _enlarge(objects: Array, occupied: Array, row_places: Array, column_places: Array, mask: Array) -> None:
    rows, columns = objects.shape
    line = np.zeros(columns + 1, np.float32)
    for y in range(len(row_places)):
        i = int(row_places[y])
        below, down = min(i + 1, rows - 1), np.float32(row_places[y] - i)
        if not (occupied[i] or occupied[below]):
            continue
        for k in range(columns):
            line[k] = objects[i, k] + down * (objects[below, k] - objects[i, k])
        for x in range(len(column_places)):
            left = np.uint32(column_places[x])
            across = column_places[x] - np.float32(left)
            mask[y, x] = 255 * (line[left] + across * (line[left + np.uint32(1)] - line[left]) >= 0.5)
