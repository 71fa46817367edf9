"""Regularized alternating least squares (Tian, Kilmer, Miller and Patra, arXiv:2306.09201)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Array
from ..compute.simd import aligned
from .distance import squared_error, within
from .factors import Terms
from .updates import Penalties, Updates

OnSweep = Callable[[int, float], None]  # Sweeps done, and the relative error.


@dataclass(frozen=True)
class Solver:
    """How the ALS runs. The numbers default to the paper's."""

    iterations: int = 100
    tol: float = 1e-5
    accelerate: bool = True
    penalties: Penalties = Penalties()  # noqa: RUF009 (frozen)


@dataclass(frozen=True)
class Fit:
    """Terms, and how the ALS came to them."""

    terms: Terms
    squared_error: float
    energy: float  # The squared norm of the clip.
    errors: tuple[float, ...]  # The relative error after each sweep.
    objectives: tuple[float, ...]
    converged: bool

    @property
    def relative_error(self) -> float:
        return relative(self.squared_error, self.energy)


def relative(squares: float, energy: float) -> float:
    """The relative error for a squared error; zero for an all-black clip."""
    return math.sqrt(squares / energy) if energy else 0.0


def als(clip: Array, start: Terms, solver: Solver, *, held: int = 0, on_sweep: OnSweep | None = None) -> Fit:
    """Fit terms to `clip`, beginning at `start`, whose first `held` terms stay as they are."""
    update = Updates(clip, solver.penalties, held)
    energy = squared_error(clip)
    remainder = squared_error(clip, start.pick(slice(held))) if held else energy
    momentum = _Momentum()
    best = previous = guess = update.pad(start)
    del start  # For its memory.
    errors: list[float] = []
    objectives: list[float] = []
    converged = False

    while len(errors) < solver.iterations and not converged:
        terms, on_gains = update.gains(guess)
        terms, on_images, explained = update.images(terms)

        squares = remainder - explained - on_images
        # In float32 the subtraction loses a small error, and on a small clip rounding does not average out.
        if not squares > 1e-4 * remainder or clip.size < 200_000:
            squares = squared_error(clip, update.unpad(terms))
        objective = squares + on_images + on_gains
        rose = bool(objectives) and objective > objectives[-1]
        if objective <= min(objectives, default=math.inf):
            best = terms
        errors.append(relative(squares, energy))
        objectives.append(objective)
        converged = solver.tol > 0 and within(terms, previous, solver.tol**2 * energy)

        guess = momentum.push(terms, previous, rose) if solver.accelerate and len(errors) > 1 else terms
        previous = terms
        if on_sweep:
            on_sweep(len(errors), errors[-1])

    best = update.unpad(best)
    return Fit(best, squared_error(clip, best), energy, tuple(errors), tuple(objectives), converged)


class _Momentum:
    """Start a sweep beyond the last one, along its step, and fall back when the objective rises.

    The schedule follows Ang and Gillis (2019). Rows are updated first, so they need no push.
    """

    def __init__(self) -> None:
        self._weight, self._ceiling = 0.7, 1.0

    def push(self, terms: Terms, previous: Terms, rose: bool) -> Terms:
        if rose:
            self._weight, self._ceiling = 0.9 * self._weight, self._weight
            return terms
        images = self._beyond(terms.images, previous.images)
        columns = self._beyond(terms.columns, previous.columns)
        self._weight, self._ceiling = min(self._ceiling, 1.03 * self._weight), min(1.0, 1.02 * self._ceiling)
        return Terms(images, terms.rows, columns)

    def _beyond(self, now: Array, before: Array) -> Array:
        step = np.subtract(now, before, out=aligned(*now.shape))
        step *= np.float32(self._weight)
        step += now
        return step
