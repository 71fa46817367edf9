"""Foreground terms, fitted only where and when the masks found motion, and on cells rather than pixels.

A term is zero wherever its image, its row gain or its column gain is. So the terms are fitted to what the
background leaves in the rows and columns that move in a frame, at the cells that move in any frame.
They come out zero elsewhere, and no frame has to be kept to know their error.
"""

from dataclasses import replace
from math import sqrt
from typing import NamedTuple

import numpy as np

from ...bmd.als import Fit, relative
from ...bmd.coarse_residual import remainder
from ...bmd.factors import Terms
from ...compute.arrays import Array
from ...compute.simd import padded
from ...compute.threads import spread
from ...progress import Meter
from ...separation.grid import Grid, cell_side, owners
from ..memory import als_bytes
from .solver import Fitter

_CELLS = 34_000  # A few terms make a blur of what moves, and finer cells would only cost more.
_KEPT_BITS = np.uint32(0xFFFF0000)  # Of a foreground factor's floats: eight significant ones, for deflate.
_LARGEST = float(np.finfo(np.float16).max)
_WHOLE_COPIES = 3  # Of a segment's factors, on their way to the file.


def grid_for(shape: tuple[int, int, int]) -> Grid:
    return Grid.with_side(*shape[1:], cell_side(*shape[1:], _CELLS))


def masked_fit_bytes(rank: int, frames: int, shape: tuple[int, int, int]) -> int:
    """For a segment in which everything moves."""
    (channels, height, width), (rows, columns) = shape, grid_for(shape).shape
    whole = 4 * _WHOLE_COPIES * rank * channels * (height * width + frames * (height + width))
    return (
        whole
        + 6 * frames * channels * rows * padded(columns)
        + als_bytes(rank, frames, (channels, rows, columns))
    )


class _Patch(NamedTuple):
    """What the background leaves of one frame."""

    rows: Array  # The cells' rows and columns in which something moves...
    columns: Array
    values: Array  # ...and float16 (channels, rows, columns) for them.


class MaskedFit:
    """Collects one segment, and fits it."""

    def __init__(self, fitter: Fitter) -> None:
        self._fitter, self._grid = fitter, grid_for(fitter.about.shape)
        self._patches: dict[int, _Patch] = {}
        self._ever = np.zeros(self._grid.shape, np.bool_)
        self._squares = self._energy = 0.0
        self.count = 0

    def add(self, frames: Array, background: Terms, masks: Array) -> None:
        grid, background = self._grid, background.compact()

        def one(j: int, stop: int) -> tuple[_Patch, Array, float, float]:
            left = remainder(frames[j], background.during(slice(j, stop)), grid.row_edges, grid.column_edges)
            moving = grid.shrink(masks[j:stop])[0] > 0
            rows, columns = (np.flatnonzero(moving.any(axis=axis)) for axis in (1, 0))
            values = left.cells[:, rows][:, :, columns].clip(-_LARGEST, _LARGEST).astype(np.float16)
            return _Patch(rows, columns, values), moving, left.squares, left.energy

        for patch, moving, squares, energy in spread(one, len(frames)):
            if patch.values.size:
                self._patches[self.count] = patch
                self._ever |= moving
            self._squares, self._energy, self.count = (
                self._squares + squares,
                self._energy + energy,
                self.count + 1,
            )

    def fit(self, background: Terms, meter: Meter) -> Fit:
        """`background`, and then the foreground's terms."""
        rank, (channels, height, width) = self._fitter.most - 1, self._fitter.about.shape
        sides = (height, width), (self.count, height), (self.count, width)
        moving = Terms(*(np.zeros((channels, rank, *side), np.float32) for side in sides))
        if not (rank and self._patches):
            return Fit(background.plus(moving), self._squares, self._energy, (), (), converged=True)
        times, (rows, columns) = (
            np.array(list(self._patches)),
            (np.flatnonzero(self._ever.any(axis=n)) for n in (1, 0)),
        )
        target, areas = self._gathered(rows, columns), self._areas(rows, columns)
        fit = self._solve(target, rank, meter)
        cells = Terms(
            *(
                (np.ascontiguousarray(x).view(np.uint32) & _KEPT_BITS).view(np.float32)
                for x in fit.terms.arrays
            )
        )

        def explained(j: int, stop: int) -> float:
            (model,) = cells.during(slice(j, stop)).render()
            return float((areas * model * (2 * target[j] - model)).sum(dtype=float))

        squares = max(self._squares - sum(spread(explained, len(target))), 0.0)
        self._enlarge(cells, times, rows, columns, moving)
        last, area = fit.relative_error**2, self._grid.cell_area
        errors = (max(squares + area * fit.energy * (error**2 - last), 0.0) for error in fit.errors)
        return replace(
            fit,
            terms=background.plus(moving),
            squared_error=squares,
            energy=self._energy,
            errors=tuple(relative(error, self._energy) for error in errors),
        )

    def _gathered(self, rows: Array, columns: Array) -> Array:
        """A small clip of the frames, rows and columns in which anything moves. It uses up the patches."""
        channels = self._fitter.about.shape[0]
        target = np.zeros((len(self._patches), channels, len(rows), padded(len(columns))), np.float32)
        for frame, time in zip(target, list(self._patches), strict=True):
            patch = self._patches.pop(time)
            i, k = np.searchsorted(rows, patch.rows), np.searchsorted(columns, patch.columns)
            frame[:, i[:, None], k] = patch.values * self._ever[np.ix_(patch.rows, patch.columns)]
        return target

    def _areas(self, rows: Array, columns: Array) -> Array:
        tall, wide = np.diff(self._grid.row_edges)[rows], np.diff(self._grid.column_edges)[columns]
        return np.outer(tall, np.pad(wide, (0, padded(len(wide)) - len(wide)))).astype(np.float32)

    def _solve(self, target: Array, rank: int, meter: Meter) -> Fit:
        """The tolerance stays a share of the whole clip's norm, and no term here is a background."""
        solver = self._fitter.solver
        energy = self._grid.cell_area * sum(float(np.vdot(frame, frame)) for frame in target)
        penalties = replace(solver.penalties, lambda_background=solver.penalties.lambda_foreground)
        solver = replace(
            solver, tol=solver.tol * sqrt(self._energy / max(energy, 1e-30)), penalties=penalties
        )
        return self._fitter.fit_alone(target, rank, solver, meter)

    def _enlarge(self, cells: Terms, times: Array, rows: Array, columns: Array, whole: Terms) -> None:
        """Give each pixel the factors of its cell."""
        down, across = owners(self._grid.row_edges), owners(self._grid.column_edges)
        i, k = np.flatnonzero(np.isin(down, rows)), np.flatnonzero(np.isin(across, columns))
        row, column = np.searchsorted(rows, down[i]), np.searchsorted(columns, across[k])
        whole.images[..., i[:, None], k] = cells.images[..., row[:, None], column]
        whole.rows[..., times[:, None], i] = cells.rows[..., row]
        whole.columns[..., times[:, None], k] = cells.columns[..., column]
