"""The plate's last step, at full resolution: taking out subjects that rest or creep."""

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...grid import Grid, cell_side, evenly, grown
from ...masks.frame_pairs import LoadPairs
from .stationary_objects import Rester, find_resters

CELLS = 250_000  # Resting subjects are looked for on about this many cells.
MOST_FRAMES = 24
LEAST_FRAMES = 4
FRINGE = 2  # Cells round a subject that are replaced with it, for its blurred edge.
AGREE = 5.0  # Gray levels within which frames show the same floor.
BLACK = 8.0  # Added to gray levels before they are divided.
RIM_PIXELS = 128  # A hole is filled from this many of the pixels round it.


def refine_plate(plate: Array, look: LoadPairs, count: int) -> tuple[Array, list[str]]:
    """A plate without the resting subjects, and phrases that say where its floor had to be made up.

    `look` gives any of the sample's `count` frames beside this `plate` in their light, in its coordinates.
    """
    if count < LEAST_FRAMES:
        return plate, []
    _, height, width = plate.shape
    grid = Grid.with_side(height, width, cell_side(height, width, CELLS))
    chosen = np.rint(np.linspace(0, count - 1, min(count, MOST_FRAMES))).astype(np.int64)

    def change_in(start: int, stop: int) -> Array:
        seen = look(chosen[start:stop])
        return (grid.shrink(seen.frames[0]) - grid.shrink(seen.background[0])).mean(axis=0)

    resters = list(find_resters(grid.shrink(plate).mean(axis=0), np.stack(spread(change_in, len(chosen)))))
    if not resters:
        return plate, []
    spots = [_pixels(rester, grown(rester.vacated | rester.core, FRINGE), grid) for rester in resters]

    def values_in(start: int, stop: int) -> list[Array]:
        """What the frame shows at each subject's pixels, in the plate's light."""
        (frame,), (background,), _ = look(chosen[start:stop])
        lit = ((plate[:, y, x], frame[:, y, x], background[:, y, x].astype(np.float32)) for y, x in spots)
        return [old + (now - was) * (np.abs(old) + BLACK) / (np.abs(was) + BLACK) for old, now, was in lit]

    refined, shown = plate.copy(), zip(*spread(values_in, len(chosen)), strict=True)
    for rester, (y, x), values in zip(resters, spots, shown, strict=True):
        refined[:, y, x] = _nearest_floor(np.stack(values), rester.floor)
    places = []
    for rester in resters:
        if rester.core.any():
            hole = grown(rester.core, FRINGE)
            y, x = _pixels(rester, hole, grid)
            _fill(refined, y, x, *_pixels(rester, grown(hole, 2) & ~hole, grid))
            places += [(x.mean(), y.mean())] * bool(rester.core.sum() >= 4)
    return refined, [_made_up(places)] if places else []


def _pixels(rester: Rester, cells: Array, grid: Grid) -> tuple[Array, Array]:
    """The rows and columns of the pixels in some cells of a subject's box."""
    rows, columns = (
        edges[span.start :][: size + 1]
        for edges, span, size in zip(
            (grid.row_edges, grid.column_edges), rester.box, cells.shape, strict=True
        )
    )
    y, x = np.nonzero(cells.repeat(np.diff(rows), axis=0).repeat(np.diff(columns), axis=1))
    return y + rows[0], x + columns[0]


def _nearest_floor(values: Array, floor: float) -> Array:
    """Of (frames, channels, pixels), the mean of those that agree with the second most like the floor."""
    levels = values.mean(axis=1)
    second = np.take_along_axis(levels, np.argsort(np.abs(levels - floor), axis=0)[1:2], axis=0)
    weights = (np.abs(levels - second) <= AGREE).astype(np.float32)
    return np.einsum("jn,jcn->cn", weights, values) / weights.sum(axis=0)


def _fill(plate: Array, y: Array, x: Array, rim_y: Array, rim_x: Array) -> None:
    """Give each pixel of a hole the mean of its rim, weighted by nearness."""
    if not len(rim_y):
        return
    sums, total = np.zeros((len(plate), len(y))), np.zeros(len(y))
    for n in evenly(len(rim_y), RIM_PIXELS):
        weight = ((y - rim_y[n]) ** 2 + (x - rim_x[n]) ** 2 + 4.0) ** -1.5
        sums += weight * plate[:, rim_y[n], rim_x[n], None]
        total += weight
    plate[:, y, x] = sums / total


def _made_up(places: list[tuple[float, float]]) -> str:
    x, y = places[0]
    others = f" and {len(places) - 1} more" * (len(places) > 1)
    return (
        f"the floor never shows under a subject or a clock that rests at x={x:.0f}, y={y:.0f}{others}, so it"
        " was filled in from its surroundings; --plate takes a picture of the empty scene"
    )
