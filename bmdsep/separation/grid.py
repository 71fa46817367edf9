"""Frames at a bounded working resolution, and the filters used there."""

from dataclasses import dataclass
from functools import cache, cached_property
from math import ceil, sqrt
from typing import Any

import numpy as np

from ..compute.arrays import Array, frozen
from ..compute.jit import kernel

GOLDEN = (sqrt(5) - 1) / 2  # Its multiples, modulo 1, fill the unit interval evenly and never repeat.


@dataclass(frozen=True)
class Grid:
    """A division of the frame into nearly equal, nearly square cells."""

    row_edges: Array
    column_edges: Array

    @classmethod
    def with_side(cls, height: int, width: int, side: int) -> "Grid":
        """Cells of at most `side` pixels a side."""
        rows, columns = ceil(height / side), ceil(width / side)
        return cls(np.arange(rows + 1) * height // rows, np.arange(columns + 1) * width // columns)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_edges) - 1, len(self.column_edges) - 1

    @property
    def cell_area(self) -> float:
        """The mean number of pixels in a cell."""
        return float(self.row_edges[-1] * self.column_edges[-1] / (self.shape[0] * self.shape[1]))

    @cached_property
    def places(self) -> tuple[Array, ...]:
        """Where each row and each column of pixels lies among the centres of the cells, for interpolation."""
        return tuple(
            np.interp(
                np.arange(edges[-1]), (edges[:-1] + edges[1:] - 1) / 2, np.arange(len(edges) - 1)
            ).astype(np.float32)
            for edges in (self.row_edges, self.column_edges)
        )

    def shrink(self, image: Array) -> Array:
        """The mean of each cell of a (channels, height, width) image, as float32."""
        if image.shape[1:] == self.shape:
            return image.astype(np.float32)
        small = np.empty((len(image), *self.shape), np.float32)
        _shrink(frozen(image), self.row_edges, self.column_edges, small)
        return small


def cell_side(height: int, width: int, cells: int) -> int:
    """The side in pixels that divides a frame into about `cells` cells."""
    return max(1, round(sqrt(height * width / cells)))


def owners(edges: Array) -> Array:
    """The cell of each pixel along one axis."""
    return np.repeat(np.arange(len(edges) - 1, dtype=np.uint32), np.diff(edges))


def evenly(count: int, most: int) -> Array:
    """At most `most` indices that span `range(count)`.

    The steps are uneven by up to one stride, lest they fall in time with a flicker or another cycle.
    """
    if count <= most:
        return np.arange(count)
    edges = np.arange(most + 1) * count // most
    return edges[:-1] + (np.arange(most) * GOLDEN % 1 * np.diff(edges)).astype(np.int64)


def blur(image: Array, radius: int) -> Array:
    """The mean over a square of side 2 * radius + 1 of a float32 image whose edge pixels repeat."""
    blurred = np.empty_like(image)
    _box_filter(radius)(image, blurred)
    return blurred


def grown(mask: Array, steps: int = 1) -> Array:
    """A boolean image that has spread to its eight neighbours, `steps` times.

    Shifted slices do it many times faster than SciPy.
    """
    for _ in range(steps):
        tall = mask.copy()
        tall[1:] |= mask[:-1]
        tall[:-1] |= mask[1:]
        mask = tall.copy()
        mask[:, 1:] |= tall[:, :-1]
        mask[:, :-1] |= tall[:, 1:]
    return mask


def closed(mask: Array) -> Array:
    """A boolean image with its gaps of up to four pixels bridged. Lone pixels bridge nothing."""
    wide = blur(mask.astype(np.float32), 2) > 0.1
    return mask | (blur(wide.astype(np.float32), 2) > 0.99)


@kernel
def cut(image: Array, top: int, left: int, copy: Array) -> None:
    """Fill `copy` with the part of an image from (top, left), whose edge pixels repeat."""
    height, width = image.shape
    first, end = max(-left, 0), min(width - left, copy.shape[1])
    for i in range(len(copy)):
        row, line = image[min(max(top + i, 0), height - 1)], copy[i]
        inside, target = row[left + first :], line[first:]
        for k in range(end - first):
            target[k] = inside[k]
        for k in range(first):
            line[k] = row[0]
        for k in range(end, len(line)):
            line[k] = row[width - 1]


@kernel
def _shrink(image: Array, row_edges: Array, column_edges: Array, small: Array) -> None:
    channels, rows, columns = small.shape
    width = image.shape[2]
    line = np.empty(width, np.float32)
    for c in range(channels):
        for i in range(rows):
            for k in range(width):
                line[k] = 0
            for y in range(row_edges[i], row_edges[i + 1]):
                for k in range(width):
                    line[k] += image[c, y, k]
            tall = row_edges[i + 1] - row_edges[i]
            for k in range(columns):
                total = np.float32(0)
                x, end = np.uint64(column_edges[k]), np.uint64(column_edges[k + 1])
                area = np.float32(tall * (column_edges[k + 1] - column_edges[k]))
                while x < end:
                    total += line[x]
                    x += np.uint64(1)
                small[c, i, k] = total / area


@cache
def _box_filter(radius: int) -> Any:
    """A kernel for each radius: with the taps unrolled, each pass is one vectorised loop."""
    side = 2 * radius + 1

    @kernel
    def box_filter(image: Array, blurred: Array) -> None:
        height, width = image.shape
        line = np.empty(width + 2 * radius, np.float32)
        for i in range(height):
            for k in range(width):
                total = np.float32(0)
                for tap in range(side):
                    total += image[min(max(i + tap - radius, 0), height - 1), k]
                line[k + radius] = total
            for k in range(radius):
                line[k], line[width + radius + k] = line[radius], line[width + radius - 1]
            for k in range(width):
                total = np.float32(0)
                for tap in range(side):
                    total += line[k + tap]
                blurred[i, k] = total * np.float32(1 / (side * side))

    return box_filter
