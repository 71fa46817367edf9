"""The three least-squares updates of a sweep: blocks, threads and scratch around the kernels."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..compute.arrays import Array
from ..compute.simd import LANES, Scratch, aligned, padded
from ..compute.threads import spread, thread_count
from . import kernels
from .equations import BLOCK, Design
from .factors import Terms
from .ldl import solve
from .tiles import TILE

_SCRATCH = 2**22  # Floats of normal equations that a thread holds at once.


@dataclass(frozen=True)
class Penalties:
    """The paper's regularisation, for pixels on 0-255. All zeros give plain ALS."""

    lambda_background: float = 0.01
    lambda_foreground: float = 1.0
    beta: float = 1.0
    gamma: float = 1.0
    coupling: float = 1.0

    def image_ridge(self, rank: int) -> Array:
        """Each term's weight on its squared image."""
        return np.array([self.lambda_background] + [self.lambda_foreground] * (rank - 1)) ** 2 / 2


class _Problem(NamedTuple):
    """One update."""

    design: Design
    known: Array  # Has the held terms.
    factor: Array  # To be filled.
    ridge: Array
    coupling: float
    sums: Array  # To be filled: what each row explains, and its penalty.


class Updates:
    """Sets factors to their optimum, each given the other two.

    The methods take and return padded terms: see `pad`. The first `held` terms never change.
    """

    def __init__(self, clip: Array, penalties: Penalties, held: int = 0) -> None:
        self.shape = clip.shape
        self._penalties, self._held = penalties, held
        self._scratch = Scratch()
        spare = padded(clip.shape[3]) - clip.shape[3]
        clip = (np.pad(clip, [(0, 0)] * 3 + [(0, spare)]) if spare else np.ascontiguousarray(clip)).view()
        clip.flags.writeable = False  # One type for Numba, so one compilation.
        self._clip = clip

    def pad(self, terms: Terms) -> Terms:
        """A copy with each last axis padded with zeros to whole vectors."""
        arrays = []
        for array in terms.arrays:
            wide = aligned(*array.shape[:3], padded(array.shape[3]))
            wide[..., : array.shape[3]] = array
            wide[..., array.shape[3] :] = 0
            arrays.append(wide)
        return Terms(*arrays)

    def unpad(self, terms: Terms) -> Terms:
        _, _, height, width = self.shape
        return Terms(terms.images[..., :width], terms.rows[..., :height], terms.columns[..., :width])

    def gains(self, terms: Terms) -> tuple[Terms, float]:
        """New rows and then new columns, and their penalty. No frame's gains need another frame's."""
        images, weights, clip = terms.images, self._penalties, self._clip
        rows, columns = aligned(*terms.rows.shape), aligned(*terms.columns.shape)
        beta, gamma = (np.full(terms.rank, weight**2 / 2) for weight in (weights.beta, weights.gamma))
        coupling = float(weights.coupling) if len(images) > 1 else 0.0
        sums = np.zeros((2, 2, self.shape[0]))
        self._solve(
            _Problem(Design.of_rows(clip, terms, self.shape[3]), terms.rows, rows, beta, coupling, sums[0]),
            _Problem(Design.of_columns(clip, images, rows), terms.columns, columns, gamma, coupling, sums[1]),
        )
        return Terms(images, rows, columns), float(sums[:, 1].sum())

    def images(self, terms: Terms) -> tuple[Terms, float, float]:
        """New images, their penalty, and by how much they lower its sum with the squared error, or NaN."""
        images, sums = aligned(*terms.images.shape), np.zeros((2, self.shape[2]))
        design, ridge = Design.of_images(self._clip, terms), self._penalties.image_ridge(terms.rank)
        self._solve(_Problem(design, terms.images, images, ridge, 0.0, sums))
        explained, penalty = sums.sum(axis=1).tolist()
        return Terms(images, terms.rows, terms.columns), penalty, explained

    def _solve(self, *problems: _Problem) -> None:
        """Share out blocks of rows. A thread takes its block through the problems, waiting for no other."""
        channels, rank, count, _ = problems[0].factor.shape
        longest = max(max(problem.design.right.shape[2:]) for problem in problems)
        most = max(TILE, min(BLOCK, _SCRATCH // (channels * rank * (rank + 3) // 2 * longest)))
        tiles = -(-count // TILE)
        blocks = min(tiles, padded(-(-count // most), thread_count()))
        size, larger = divmod(tiles, blocks)  # The larger blocks go first, so that the threads end together.
        edges = [min(count, TILE * (n * size + min(n, larger))) for n in range(blocks + 1)]

        def block(first: int, last: int) -> None:
            for problem in problems:
                self._solve_block(edges[first], edges[last], problem)

        spread(block, blocks)

    def _solve_block(self, start: int, stop: int, problem: _Problem) -> None:
        design, known, factor, ridge, coupling, sums = problem
        clip, left, right, across = design
        channels, rank, depth, width = right.shape
        held, lines, pairs = self._held, padded(stop - start, TILE), rank * (rank + 1) // 2
        size = channels * (rank - held)
        rhs, weak, *scratch = self._scratch.carve(
            (channels, rank, lines, width),
            (stop - start, width),
            (channels, pairs, lines, padded(depth)),
            (depth, LANES),
            (channels, pairs, lines, LANES),
            (size + 3, size, LANES),
        )
        if held:
            factor[:, :held, start:stop] = known[:, :held, start:stop]
        design.fill_rhs(start, held, rhs)
        if solve(start, held, left, right, rhs, ridge, coupling, factor, weak, sums[0], *scratch):
            # Padding has no data, so under coupling alone it is always weak. Its zeros are right.
            real = weak[:, : clip.shape[3 if across is None else 2]]
            _solve_singular(problem, held, np.argwhere(real) + np.array([start, 0]))
            sums[0, start:stop] = np.nan
        kernels.penalty(start, stop, held, factor, ridge, coupling, sums[1])


def _solve_singular(problem: _Problem, held: int, where: Array) -> None:
    """Redo the systems at `where` in float64, taking the minimum-norm solution."""
    (clip, left, right, across), _, factor, ridge, coupling, _ = problem
    clip = clip if across is None else clip.transpose(0, 1, 3, 2)
    channels, rank, depth, _ = right.shape
    free = rank - held
    steps = np.diff(np.eye(channels), axis=0)
    penalty = np.diag(np.tile(ridge[held:], channels)) + coupling * np.kron(steps.T @ steps, np.eye(free))

    at_once = max(1, 2**20 // (channels * rank * max(depth, channels * rank)))
    for start in range(0, len(where), at_once):
        r, c = where[start : start + at_once].T
        design = left[:, :, r, :depth].transpose(2, 0, 1, 3).astype(float) * right[..., c].transpose(
            3, 0, 1, 2
        )
        known = factor[:, :held, r, c].transpose(2, 0, 1)[..., None]
        values = clip[:, r, :depth, c] - (design[:, :, :held] * known).sum(axis=2)
        design = design[:, :, held:]
        gram = np.tile(penalty, (len(r), 1, 1))
        for channel in range(channels):
            own = slice(channel * free, (channel + 1) * free)
            gram[:, own, own] += design[:, channel] @ design[:, channel].mT
        rhs = (design @ values[..., None]).reshape(len(r), -1, 1)
        solution = np.linalg.pinv(gram, rtol=1e-11, hermitian=True) @ rhs
        factor[:, held:, r, c] = solution.reshape(len(r), channels, free).transpose(1, 2, 0)
