"""The plate's last step, at full resolution: replacing stationary objects with the background behind them."""

from collections.abc import Callable, Sequence

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...grid import Grid, cell_side, evenly, grown
from ..noise import BLACK
from .stationary_objects import LEAST_CELLS, StationaryObject, find_stationary_objects

CELLS = 250_000  # Stationary objects are looked for on about this many cells.
MOST_FRAMES = 24
LEAST_FRAMES = 4
FRINGE = 2  # Cells round an object that are replaced with it, for its blurred edge.
AGREE = 5.0  # Gray levels within which frames show the same background.
RIM_PIXELS = 128  # A hole is filled from this many of the pixels round it.


def remove_stationary_objects(
    plate: Array, frames: Sequence[Array], background_of: Callable[[Array], Array]
) -> tuple[Array, list[str]]:
    """The plate without them, and a warning if some of it had to be interpolated.

    `background_of` gives this `plate` in the light of one of the `frames`.
    """
    if len(frames) < LEAST_FRAMES:
        return plate, []
    _, height, width = plate.shape
    grid = Grid.with_side(height, width, cell_side(height, width, CELLS))
    frames = [frames[round(j)] for j in np.linspace(0, len(frames) - 1, min(len(frames), MOST_FRAMES))]

    def change_in(j: int, _: int) -> Array:
        return (grid.shrink(frames[j]) - grid.shrink(background_of(frames[j]))).mean(axis=0)

    changes = np.stack(spread(change_in, len(frames)))
    if not (objects := list(find_stationary_objects(grid.shrink(plate).mean(axis=0), changes))):
        return plate, []
    spots = [_pixels(one, grown(one.vacated | one.hidden, FRINGE), grid) for one in objects]

    def values_in(j: int, _: int) -> list[Array]:
        """What the frame shows at each object's pixels, in the plate's light."""
        frame, background = frames[j], background_of(frames[j])
        lit = ((plate[:, y, x], frame[:, y, x], background[:, y, x].astype(np.float32)) for y, x in spots)
        return [old + (now - was) * (np.abs(old) + BLACK) / (np.abs(was) + BLACK) for old, now, was in lit]

    cleaned, shown = plate.copy(), zip(*spread(values_in, len(frames)), strict=True)
    for one, (y, x), values in zip(objects, spots, shown, strict=True):
        cleaned[:, y, x] = _nearest_to_level(np.stack(values), one.surroundings)
    places = []
    for one in objects:
        if one.hidden.any():
            hole = grown(one.hidden, FRINGE)
            y, x = _pixels(one, hole, grid)
            _interpolate(cleaned, y, x, *_pixels(one, grown(hole, 2) & ~hole, grid))
            places += [(x.mean(), y.mean())] * bool(one.hidden.sum() >= LEAST_CELLS)
    return cleaned, [_warning(places)] if places else []


def _pixels(found: StationaryObject, cells: Array, grid: Grid) -> tuple[Array, Array]:
    """The rows and columns of the pixels in some cells of an object's box."""
    rows, columns = (
        edges[span.start :][: size + 1]
        for edges, span, size in zip((grid.row_edges, grid.column_edges), found.box, cells.shape, strict=True)
    )
    y, x = np.nonzero(cells.repeat(np.diff(rows), axis=0).repeat(np.diff(columns), axis=1))
    return y + rows[0], x + columns[0]


def _nearest_to_level(values: Array, level: float) -> Array:
    """Of (frames, channels, pixels), the mean of those that agree with the second nearest to a brightness."""
    levels = values.mean(axis=1)
    second = np.take_along_axis(levels, np.argsort(np.abs(levels - level), axis=0)[1:2], axis=0)
    weights = (np.abs(levels - second) <= AGREE).astype(np.float32)
    return np.einsum("jn,jcn->cn", weights, values) / weights.sum(axis=0)


def _interpolate(plate: Array, y: Array, x: Array, rim_y: Array, rim_x: Array) -> None:
    """Fill a hole from its rim by inverse distance weighting."""
    if not len(rim_y):
        return
    sums, total = np.zeros((len(plate), len(y))), np.zeros(len(y))
    for n in evenly(len(rim_y), RIM_PIXELS):
        weight = ((y - rim_y[n]) ** 2 + (x - rim_x[n]) ** 2 + 4.0) ** -1.5
        sums += weight * plate[:, rim_y[n], rim_x[n], None]
        total += weight
    plate[:, y, x] = sums / total


def _warning(places: list[tuple[float, float]]) -> str:
    x, y = places[0]
    others = f" and {len(places) - 1} more" * (len(places) > 1)
    return (
        f"the background is never visible behind a subject or a clock at x={x:.0f}, y={y:.0f}{others}, so it"
        " was filled in from its surroundings; --plate takes a picture of the empty scene"
    )
