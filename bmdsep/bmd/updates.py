"""The three least-squares updates of a sweep: blocks, threads and scratch around the kernels."""

from dataclasses import dataclass

import numpy as np

from . import kernels
from .kernels import DEPTH, TILE
from .simd import LANES, Scratch, aligned, padded
from .terms import Array, Terms
from .threads import spread, thread_count

_BLOCK = 64  # Rows that share one packing of the right factor.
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


class Updates:
    """Each method returns `terms` with one factor at its optimum, given the other two.

    They take and return padded terms: see `pad`. The first `held` terms never change.
    """

    def __init__(self, clip: Array, penalties: Penalties, held: int = 0) -> None:
        self.shape = clip.shape
        self.penalties = penalties
        self.held = held
        self._scratch = Scratch()
        spare = padded(clip.shape[3]) - clip.shape[3]
        self._clip = (
            np.pad(clip, [(0, 0)] * 3 + [(0, spare)]) if spare else np.ascontiguousarray(clip)
        ).view()
        self._clip.flags.writeable = False  # One type for Numba, so one compilation.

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

    def rows(self, terms: Terms) -> Terms:
        right = _transposed(terms.images, self.shape[3])
        ridge = np.full(terms.rank, self.penalties.beta**2 / 2)
        clip = self._clip.transpose(1, 0, 2, 3)
        rows, _ = self._solve(
            clip, terms.columns, right, terms.rows, ridge, self.penalties.coupling, terms.images
        )
        return Terms(terms.images, rows, terms.columns)

    def columns(self, terms: Terms) -> Terms:
        ridge = np.full(terms.rank, self.penalties.gamma**2 / 2)
        clip = self._clip.transpose(1, 0, 2, 3)
        columns, _ = self._solve(
            clip, terms.rows, terms.images, terms.columns, ridge, self.penalties.coupling
        )
        return Terms(terms.images, terms.rows, columns)

    def images(self, terms: Terms) -> tuple[Terms, float]:
        """Also returns by how much the free terms lower the squared error plus the images' penalty."""
        left = _transposed(terms.rows, self.shape[2])
        ridge = self.penalties.image_ridge(terms.rank)
        clip = self._clip.transpose(1, 2, 0, 3)
        images, explained = self._solve(clip, left, terms.columns, terms.images, ridge, 0.0)
        return Terms(images, terms.rows, terms.columns), explained

    def _solve(
        self,
        clip: Array,
        left: Array,
        right: Array,
        known: Array,
        ridge: Array,
        coupling: float,
        across: Array | None = None,
    ) -> tuple[Array, float]:
        """Solve for a factor shaped like `known`. With `across`, the clip's last two axes are swapped."""
        channels, rank, count, width = known.shape
        held, pairs, depth = self.held, rank * (rank + 1) // 2, right.shape[2]
        coupling = float(coupling) if channels > 1 else 0.0
        size = channels * (rank - held)
        factor, weak, explained = aligned(*known.shape), aligned(count, width), np.empty(count)
        factor[:, :held] = known[:, :held]

        build, other = (kernels.build_rhs, right) if across is None else (kernels.build_rhs_across, across)

        def block(start: int, stop: int) -> bool:
            lines = padded(stop - start, TILE)
            gram, rhs, lefts, rights, tile, work = self._scratch.carve(
                (channels, pairs, lines, width),
                (channels, rank, lines, width),
                (lines, padded(depth)),
                (depth, LANES),
                (DEPTH, TILE * LANES) if across is None else (TILE, padded(depth)),
                (size + 3, size, LANES),
            )
            for c in range(channels):
                kernels.build_gram(start, held, left[c], right[c], gram[c], lefts, rights)
                build(start, held, left[c], other[c], clip[c], rhs[c], tile)
            work[:] = 0
            kernels.solve(start, stop, held, gram, rhs, ridge, coupling, known, factor, weak, explained, work)
            return bool(weak[start:stop].any())

        most = max(TILE, min(_BLOCK, _SCRATCH // (channels * (pairs + rank) * width)))
        pieces = padded(-(-count // most), thread_count())
        if any(spread(block, count, grain=padded(-(-count // pieces), TILE))):
            clip = clip if across is None else clip.transpose(0, 1, 3, 2)
            _solve_singular(clip, left, right, factor, ridge, coupling, held, np.argwhere(weak))
            return factor, float("nan")
        return factor, float(explained.sum())


def _transposed(factor: Array, size: int) -> Array:
    """`factor` with its last two axes swapped; `size` is the length of the last without padding."""
    channels, rank, count, _ = factor.shape
    result = aligned(channels * rank, size, padded(count))
    source = factor.reshape(channels * rank, count, -1)
    spread(kernels.transpose, len(source), source, result, grain=max(1, 2**19 // source[0].size))
    return result.reshape(channels, rank, size, -1)


def _solve_singular(
    clip: Array,
    left: Array,
    right: Array,
    factor: Array,
    ridge: Array,
    coupling: float,
    held: int,
    where: Array,
) -> None:
    """Redo the systems at `where` in float64, taking the minimum-norm solution."""
    channels, rank, depth, _ = right.shape
    free = rank - held
    steps = np.diff(np.eye(channels), axis=0)
    penalty = np.diag(np.tile(ridge[held:], channels)) + coupling * np.kron(steps.T @ steps, np.eye(free))

    def some(start: int, stop: int) -> None:
        r, c = where[start:stop].T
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

    spread(some, len(where), grain=max(1, 2**20 // (channels * rank * max(depth, channels * rank))))
