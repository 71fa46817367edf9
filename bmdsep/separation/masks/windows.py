"""The windows in which something has changed. The rest of a frame costs nothing more."""

from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel
from ...compute.simd import padded
from ..components import find_boxes
from ..grid import grown
from .residual import Residual
from .statistics import patch_side

STRIDE = 16  # Cells in one of the network's coarsest level. A window's sides are multiples of it.
TILE = 8  # Cells along the side of a tile. A window has one calm tile round those that have changed.
DEVIATIONS = 3.0  # A cell counts by how far its change passes this many standard deviations...
FAINT = 0.1  # ...this share of the contrast of what moves...
CODEC_STEP = 3.0  # ...and this many gray levels, by which a codec shifts a flat block.
ENOUGH = 4.0  # The sum of those excesses, in squared limits, at which a tile has changed.
OVERHEAD = 24  # Tiles that cost as much as a window of their own.


class Window(NamedTuple):
    """A box of cells. It may reach past the bottom and the right of the grid, whose edge then repeats."""

    top: int
    left: int
    height: int
    width: int


def changed_tiles(residual: Residual, deviations: Array, factor: float, floor: float, enough: float) -> Array:
    """The tiles whose cells pass `factor` deviations and `floor` gray levels by `enough`."""
    rows, columns = residual.change.shape
    excess = np.zeros((-(-rows // TILE), -(-columns // TILE)), np.float32)
    side, lines = patch_side(rows, columns), np.zeros((3, columns), np.float32)
    _add_excess(residual.change, residual.chroma, deviations, side, factor, floor, lines, excess)
    return excess > enough


def windows_around(tiles: Array) -> list[Window]:
    """Windows that do not overlap, and whose sides the network can halve."""
    if not tiles.any():
        return []
    boxes = find_boxes(grown(tiles))
    windows: list[Window] = []
    for x, y, width, height in boxes:
        new = _fitted(y * TILE, x * TILE, (y + height) * TILE, (x + width) * TILE, tiles.shape)
        while other := next((window for window in windows if _belong_together(window, new)), None):
            windows.remove(other)
            new = _fitted(*_span(other, new), tiles.shape)
        windows.append(new)
    return windows


def _fitted(top: int, left: int, bottom: int, right: int, tiles: tuple[int, ...]) -> Window:
    height, width = (
        padded(min(end, n * TILE) - start, STRIDE)
        for start, end, n in ((top, bottom, tiles[0]), (left, right, tiles[1]))
    )
    return Window(
        max(min(top, tiles[0] * TILE - height), 0), max(min(left, tiles[1] * TILE - width), 0), height, width
    )


def _span(a: Window, b: Window) -> tuple[int, int, int, int]:
    bottom, right = max(a.top + a.height, b.top + b.height), max(a.left + a.width, b.left + b.width)
    return min(a.top, b.top), min(a.left, b.left), bottom, right


def _belong_together(a: Window, b: Window) -> bool:
    top, left, bottom, right = _span(a, b)
    overlap = bottom - top < a.height + b.height and right - left < a.width + b.width
    apart = a.height * a.width + b.height * b.width + OVERHEAD * TILE**2
    return overlap or (bottom - top) * (right - left) <= apart


@kernel
def _add_excess(
    change: Array,
    chroma: Array,
    deviations: Array,
    side: int,
    factor: float,
    floor: float,
    lines: Array,
    excess: Array,
) -> None:
    height, width = change.shape
    bright, coloured, sums = lines[0], lines[1], lines[2]
    scale, least, one = np.float32(factor * factor), np.float32(floor * floor), np.float32(1)
    for i in range(height):
        if i % side == 0:
            for patch in range(deviations.shape[2]):
                a, b = deviations[0, i // side, patch], deviations[1, i // side, patch]
                a, b = one / (scale * a * a + least), one / (scale * b * b + np.float32(3) * least)
                x = np.uint64(patch * side)
                while x < min(patch * side + side, width):
                    bright[x], coloured[x] = a, b
                    x += np.uint64(1)
        for k in range(width):
            sums[k] += max(
                change[i, k] * change[i, k] * bright[k] + chroma[i, k] * coloured[k] - one, np.float32(0)
            )
        if i % TILE == TILE - 1 or i == height - 1:
            for k in range(width):
                excess[i // TILE, k // TILE] += sums[k]
                sums[k] = 0
