"""From the evidence of single pixels to whole objects."""

import numpy as np

from ...bmd.jit import kernel
from ...bmd.terms import Array
from .grid import Grid, blur
from .limits import Evidence
from .regions import areas, find_runs, paint, totals

SPECK = 12  # Cells in the smallest object that outlasts smoothing, and the default least area.
CLOSING_RADIUS = 2
CLOSING_SHARE = 0.1
STRONG_SHARE = 0.2  # Of an object's pixels, those that must be far past their limit.
HOLE_SHARE = 0.02  # Of the frame, the largest hole that is filled...
HOLE_CHANGE = 0.1  # ...if its pixels have changed this much on average; a true gap has not.


def find_objects(moving: Array, evidence: Evidence, least_area: float) -> Array:
    """An image of 0 and 1 from `moving`, which is over a half where a pixel seems to be foreground."""
    smoothed = least_area >= SPECK
    mask = (blur(blur(moving, 1), 1) if smoothed else moving) > 0.5
    objects = np.zeros_like(moving)
    if not mask.any():
        return objects
    if smoothed:
        grown = blur(mask.astype(np.float32), CLOSING_RADIUS) > CLOSING_SHARE
        mask |= blur(grown.astype(np.float32), CLOSING_RADIUS) > 1 - CLOSING_SHARE

    runs, count = find_runs(mask)
    sizes, strong = areas(runs, count), totals(evidence.strong * moving, runs, count)
    paint(objects, runs, (sizes >= least_area) & (strong > STRONG_SHARE * sizes))

    runs, count = find_runs(objects == 0)
    sizes, changed = areas(runs, count), totals(evidence.changed, runs, count)
    return paint(objects, runs, (sizes < HOLE_SHARE * mask.size) & (changed > HOLE_CHANGE * sizes))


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
