"""Finding stationary objects that are still in the plate, being too small or too slow for `ghosts`.

Such an object stands out from its surroundings, and where it moves off for a while, the place turns like
them. Images here are of brightness, on a grid that is fine enough for small animals.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....compute.arrays import Array
from ...components import areas, find_runs, paint, totals
from ...grid import grown
from ..noise import NORMAL_MEDIAN

DEVIATIONS = 6.0  # A place is vacated when it changes by this many times the noise...
LEAST_CHANGE = 12.0  # ...and by this many gray levels.
LEAST_CELLS = 4
MOST_REGIONS = 48  # The strongest of each sign are examined.
MOST_SWITCHES = 3.0  # An object comes and goes this often at most. A branch or a shaking edge does more.
STANDS_OUT = 4.0  # An object differs from its surroundings by this many times their own texture...
REMAINS = 0.35  # ...and when it leaves, at most this share of that difference remains.
MOSTLY = 0.5  # The share of a region that must behave so.
CALM = 0.08  # The surroundings change by at most this share of what the object's leaving does.
COVERED_ANEW = 0.3  # Of the vacated area, the least that a creeping object covers elsewhere.
HIDDEN_LEVEL = 0.3  # Of the object's contrast, the least that a part which never moves off must have.
HIDDEN_CONTACT = 0.2  # The share of that part's outline that must touch vacated cells.


class StationaryObject(NamedTuple):
    box: tuple[slice, slice]  # Of cells, with background all round.
    vacated: Array  # Within the box: where the background is visible at some time...
    hidden: Array  # ...and where it never is.
    surroundings: float  # Their brightness.


def find_stationary_objects(plate: Array, changes: Array) -> Iterator[StationaryObject]:
    """`changes`, (frames, rows, columns), are the differences of frames, in order, from their background."""
    sizes = np.sort(np.abs(changes[:, ::4, ::4]), axis=None)
    limit = max(DEVIATIONS * sizes[len(sizes) // 2] / NORMAL_MEDIAN, LEAST_CHANGE)
    for sign in (1, -1):  # The object is brighter than the background, or darker.
        drops = changes * np.float32(-sign)
        # Two frames in a row must agree, which a passer-by seldom does.
        lasting = np.minimum(drops[1:], drops[:-1]).max(axis=0)
        away = drops > np.maximum(lasting / 2, limit)
        switches = (away[1:] != away[:-1]).sum(axis=0, dtype=np.uint8).astype(np.float32)
        runs, count = find_runs(lasting > limit)
        cells = areas(runs, count)
        likely = (cells >= LEAST_CELLS) & (totals(switches, runs, count) <= MOST_SWITCHES * cells)
        strongest = np.argsort(-totals(lasting, runs, count) * likely, kind="stable")
        labels = paint(np.full_like(plate, -1), runs, np.arange(count))
        for label in strongest[: min(likely.sum(), MOST_REGIONS)]:
            box = _wide_box(runs[runs[:, 3] == label])
            found = _examine(sign * plate[box], lasting[box], drops[:, *box], labels[box] == label, limit)
            if found:
                yield StationaryObject(box, found[0], found[1], sign * found[2])


def _wide_box(runs: Array) -> tuple[slice, slice]:
    top, bottom, left, right = runs[0, 0], runs[-1, 0] + 1, runs[:, 1].min(), runs[:, 2].max()
    reach = max(bottom - top, right - left) * 3 // 2 + 4
    return np.s_[max(top - reach, 0) : bottom + reach, max(left - reach, 0) : right + reach]


def _examine(
    plate: Array, lasting: Array, drops: Array, region: Array, limit: float
) -> tuple[Array, Array, float] | None:
    """For a bright object: its vacated and hidden cells, and the level round it. None if it is no object."""
    near = grown(region)
    ring = grown(near, 2 + int(region.sum() ** 0.5 / 3)) & ~near
    if not ring.any():
        return None
    level = float(np.median(plate[ring]))
    texture = np.median(np.abs(plate[ring] - level)) / NORMAL_MEDIAN
    excess = plate - level
    vacated = region & (excess > STANDS_OUT * texture)
    vacated &= np.abs(excess - lasting) < REMAINS * excess + texture
    if vacated.sum() < MOSTLY * region.sum():
        return None
    # Something of the ground's shade that passes over a marking changes the ring round it too.
    depth = lasting[vacated].mean()
    gone = drops[drops[:, vacated].mean(axis=1) > depth / 2]
    if not len(gone) or np.median(np.abs(gone[:, ring])) > min(limit / 3, CALM * depth):
        return None
    # An object that has not quite left has covered about as much as it has vacated.
    if (gone < -depth / 2).sum(axis=(1, 2)).max() < COVERED_ANEW * vacated.sum():
        return vacated, np.zeros_like(vacated), level
    least = max(HIDDEN_LEVEL * np.median(excess[vacated]), STANDS_OUT * texture)
    return vacated, _adjoining(excess - np.maximum(lasting, 0) > least, vacated), level


def _adjoining(stands_out: Array, vacated: Array) -> Array:
    """The parts of `stands_out` that belong to the object, since much of their outline is vacated."""
    parts, beside = np.zeros_like(vacated), grown(vacated, 2)
    runs, count = find_runs(stands_out)
    labels = paint(np.full(parts.shape, -1, np.float32), runs, np.arange(count))
    for label in np.unique(labels[beside & stands_out]):
        part = labels == label
        outline = grown(part) & ~part
        is_enclosed = part[1:-1, 1:-1].sum() == part.sum()  # Or else it is a piece of a shore or a wall.
        if is_enclosed and beside[outline].mean() >= HIDDEN_CONTACT:
            parts |= part
    return parts
