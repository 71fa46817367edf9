"""The size of what moves in a clip, and the grid that is fine enough for it."""

from collections.abc import Sequence
from math import ceil, sqrt

import numpy as np

from ...compute.arrays import Array
from ..components import find_runs, totals
from ..grid import Grid, blur, cell_side
from .objects import SPECK
from .statistics import MEDIAN_TO_DEVIATION, SPARSE, PixelStatistics, patch_side

FEWEST_CELLS = 25_000  # Masks are worked out on about this many cells where all that moves is large...
CELLS = 120_000  # ...on up to this many, to give the smallest blob AMPLE cells a side...
MOST_CELLS = 4_000_000  # ...and on up to this many, to give it ENOUGH.
AMPLE, ENOUGH = 9, 4
CHEAP_SIDE = 3  # Pixels. Cells this large cost little beside decoding, so they may be more than CELLS.
DEVIATIONS = 5.0  # A pixel belongs to a blob when it has changed by this many standard deviations...
FAINT = 0.25  # ...and by this share of the contrast of what moves.
LEAST_PIXELS = 6
SMALL_SHARE = 0.2  # The smallest blobs, up to this share of all the change, do not set the scale...
SPARSE_SHARE = 0.01  # ...unless so little of the frame changes...
FEW = 6  # ...and it has so few blobs, as in an arena, that each one counts.


def coarsest_grid(height: int, width: int) -> Grid:
    return Grid.with_side(height, width, cell_side(height, width, FEWEST_CELLS))


def halved(grid: Grid) -> Grid:
    """Each of its cells is 2×2 of the other's, but for the last row or column of an odd number."""
    return Grid(*(np.r_[edges[:-1:2], edges[-1]] for edges in (grid.row_edges, grid.column_edges)))


def finest_side(height: int, width: int) -> int:
    return ceil(sqrt(height * width / MOST_CELLS))


def grid_for(height: int, width: int, smallest: float, min_area: float | None) -> Grid:
    side = cell_side(height, width, FEWEST_CELLS)
    if smallest < AMPLE * side:
        cheap = min(ceil(sqrt(height * width / CELLS)), max(CHEAP_SIDE, int(smallest / AMPLE)))
        side = min(side, cheap, round(smallest / ENOUGH))
    if min_area is not None:
        side = int(min(side, sqrt(min_area / SPECK)))
    return Grid.with_side(height, width, max(side, finest_side(height, width)))


def blob_areas(frame: Array, background: Array, grid: Grid, statistics: PixelStatistics) -> Array:
    """The area in pixels of each blob that stands out. `statistics` are those of the coarser `grid`."""
    _, height, width = frame.shape
    fine = Grid.with_side(height, width, finest_side(height, width))
    green = np.s_[len(frame) // 2 : len(frame) // 2 + 1]
    change = np.abs(blur(fine.shrink(frame[green])[0] - fine.shrink(background[green])[0], 1))
    noise = MEDIAN_TO_DEVIATION * np.sort(change[SPARSE], axis=None)[change[SPARSE].size // 2]
    limits = np.maximum(DEVIATIONS * np.maximum(statistics.deviations[0], noise), FAINT * statistics.contrast)
    rows, columns = (np.arange(n) * m // n for n, m in zip(fine.shape, grid.shape, strict=True))
    side = patch_side(*grid.shape)
    y, x = np.nonzero(change > limits[rows // side].take(columns // side, axis=1))
    hits = np.bincount(rows[y] * grid.shape[1] + columns[x], minlength=np.prod(grid.shape))
    hits = hits.reshape(grid.shape).astype(np.float32)
    areas = totals(hits, *find_runs(blur(hits, 1) > 0.01)) * fine.cell_area
    return areas[areas >= LEAST_PIXELS]


def are_few(found: Sequence[Array]) -> bool:
    """Whether a typical frame has few blobs, by the `blob_areas` of some."""
    return sorted(len(some) for some in found)[len(found) // 2] <= FEW


def smallest_side(found: Sequence[Array], frame_area: int) -> float | None:
    """The side in pixels of the smallest blob that matters, from the `blob_areas` of some frames."""
    areas = np.sort(np.concatenate(found))
    if not len(areas):
        return None
    is_arena = areas.sum() < SPARSE_SHARE * frame_area * len(found) and are_few(found)
    weights = np.cumsum(np.ones_like(areas) if is_arena else areas)
    return sqrt(areas[np.searchsorted(weights, SMALL_SHARE * weights[-1])])
