"""Finding small or creeping subjects that are still in the plate.

Such a subject stands out from the floor round it, and where it moves off for a while, the place turns
into that floor. Images here are of brightness, on a grid that is fine enough for small animals.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....compute.arrays import Array
from ...components import areas, find_boxes, find_runs, paint, totals
from ...grid import grown

DEVIATIONS = 6.0  # A place is vacated when it changes by this many times the noise...
LEAST_CHANGE = 12.0  # ...and by this many gray levels.
LEAST_CELLS = 4
LARGEST = 0.05  # Of the frame. The coarse choice of frames deals with larger subjects.
MOST_REGIONS = 48  # The strongest of each sign are examined.
MOST_SWITCHES = 3.0  # A subject comes and goes this often at most. A branch or a shaking edge does more.
STANDS_OUT = 4.0  # A subject differs from the floor by this many times the floor's own texture...
RETURNS = 0.35  # ...and when it leaves, at most this share of that difference remains.
MOSTLY = 0.5  # The share of a region that must behave so.
CALM = 0.08  # The floor round a subject changes by at most this share of what its leaving does.
GAINED = 0.3  # Of the vacated area, the least that a creeping subject must cover anew.
CORE_LEVEL = 0.3  # Of the subject's contrast, the least that a part which never moves off must have.
CORE_CONTACT = 0.2  # The share of that part's outline that must touch vacated floor.
CORE_SIZE = 10  # How many times larger than the vacated floor it may be.


class Rester(NamedTuple):
    box: tuple[slice, slice]  # Of cells, with floor all round.
    vacated: Array  # Within the box: where the floor shows at some time...
    core: Array  # ...and where it never does.
    floor: float  # Its brightness.


def find_resters(plate: Array, changes: Array) -> Iterator[Rester]:
    """`changes`, (frames, rows, columns), are the differences of frames, in order, from their background."""
    sizes = np.sort(np.abs(changes[:, ::4, ::4]), axis=None)
    limit = max(DEVIATIONS * 1.48 * sizes[len(sizes) // 2], LEAST_CHANGE)
    for sign in (1, -1):  # The subject is brighter than the floor, or darker.
        drops = changes * np.float32(-sign)
        # Two frames in a row must agree, which a passer-by seldom does.
        lasting = np.minimum(drops[1:], drops[:-1]).max(axis=0)
        away = drops > np.maximum(lasting / 2, limit)
        switches = (away[1:] != away[:-1]).sum(axis=0, dtype=np.uint8).astype(np.float32)
        runs, count = find_runs(lasting > limit)
        cells = areas(runs, count)
        likely = (cells >= LEAST_CELLS) & (cells <= LARGEST * plate.size)
        likely &= totals(switches, runs, count) <= MOST_SWITCHES * cells
        strongest = np.argsort(-totals(lasting, runs, count) * likely, kind="stable")
        numbers = paint(np.full_like(plate, -1), runs, np.arange(count))
        for number in strongest[: min(likely.sum(), MOST_REGIONS)]:
            box = _surroundings(runs[runs[:, 3] == number])
            found = _examine(sign * plate[box], lasting[box], drops[:, *box], numbers[box] == number, limit)
            if found:
                yield Rester(box, found[0], found[1], sign * found[2])


def _surroundings(runs: Array) -> tuple[slice, slice]:
    top, bottom, left, right = runs[0, 0], runs[-1, 0] + 1, runs[:, 1].min(), runs[:, 2].max()
    reach = max(bottom - top, right - left) * 3 // 2 + 4
    return np.s_[max(top - reach, 0) : bottom + reach, max(left - reach, 0) : right + reach]


def _examine(
    plate: Array, lasting: Array, drops: Array, region: Array, limit: float
) -> tuple[Array, Array, float] | None:
    """For a bright subject: the vacated cells, the core and the floor's level. None if it is no subject."""
    near = grown(region)
    ring = grown(near, 2 + int(region.sum() ** 0.5 / 3)) & ~near
    if not ring.any():
        return None
    floor = float(np.median(plate[ring]))
    texture = 1.48 * np.median(np.abs(plate[ring] - floor))
    excess = plate - floor
    vacated = (
        region & (excess > STANDS_OUT * texture) & (np.abs(excess - lasting) < RETURNS * excess + texture)
    )
    if vacated.sum() < MOSTLY * region.sum():
        return None
    # A floor that shows is the same all round. A thing of the floor's shade that covers a marking is not.
    depth = lasting[vacated].mean()
    gone = drops[drops[:, vacated].mean(axis=1) > depth / 2]
    if not len(gone) or np.median(np.abs(gone[:, ring])) > min(limit / 3, CALM * depth):
        return None
    # A subject that has not quite left has gained about as much floor as it has given up.
    if (gone < -depth / 2).sum(axis=(1, 2)).max() < GAINED * vacated.sum():
        return vacated, np.zeros_like(vacated), floor
    level = max(CORE_LEVEL * np.median(excess[vacated]), STANDS_OUT * texture)
    return vacated, _core((excess - np.maximum(lasting, 0) > level), vacated), floor


def _core(stands_out: Array, vacated: Array) -> Array:
    """The parts that belong to the subject: those beside the vacated floor that have floor all round."""
    core, beside = np.zeros_like(vacated), grown(vacated, 2)
    runs, count = find_runs(stands_out)
    numbers = paint(np.full(core.shape, -1, np.float32), runs, np.arange(count))
    boxes = find_boxes(stands_out)
    for number in np.unique(numbers[beside & stands_out]):
        (x, y, width, height), part = boxes[int(number)], numbers == number
        outline = grown(part) & ~part
        is_enclosed = min(x, y) > 0 and y + height < len(core) and x + width < core.shape[1]
        if is_enclosed and part.sum() <= CORE_SIZE * vacated.sum() and beside[outline].mean() >= CORE_CONTACT:
            core |= part
    return core
