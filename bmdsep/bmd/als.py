"""Regularized alternating least squares (Tian, Kilmer, Miller and Patra, arXiv:2306.09201)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .distance import squared_error, within
from .simd import aligned
from .terms import Array, Terms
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
    measure = _Objective(clip, start.pick(slice(held)), update)
    momentum = _Momentum()
    best = previous = guess = update.pad(start)
    del start  # For its memory.
    errors: list[float] = []
    objectives: list[float] = []
    converged = False

    while len(errors) < solver.iterations and not converged:
        terms = update.rows(guess)
        terms = update.columns(terms)
        terms, explained = update.images(terms)

        squares, objective = measure(terms, explained)
        rose = bool(objectives) and objective > objectives[-1]
        if objective <= min(objectives, default=math.inf):
            best = terms
        errors.append(relative(squares, measure.energy))
        objectives.append(objective)
        converged = solver.tol > 0 and within(terms, previous, solver.tol**2 * measure.energy)

        guess = momentum.push(terms, previous, rose) if solver.accelerate and len(errors) > 1 else terms
        previous = terms
        if on_sweep:
            on_sweep(len(errors), errors[-1])

    best = update.unpad(best)
    return Fit(best, squared_error(clip, best), measure.energy, tuple(errors), tuple(objectives), converged)


class _Objective:
    """The squared error and the objective, from the normal equations where they are accurate enough."""

    def __init__(self, clip: Array, held: Terms, update: Updates) -> None:
        self._clip, self._update = clip, update
        self.energy = squared_error(clip)
        self._remainder = squared_error(clip, held) if held.rank else self.energy

    def __call__(self, terms: Terms, explained: float) -> tuple[float, float]:
        penalties, held = self._update.penalties, self._update.held
        ridge = penalties.image_ridge(terms.rank)[held:]
        free = terms.pick(slice(held, None))
        on_images = float(_squares(free.images) @ ridge)
        on_gains = 0.0
        for gains, weight in (free.rows, penalties.beta), (free.columns, penalties.gamma):
            on_gains += weight**2 / 2 * float(_squares(gains).sum())
            if len(gains) > 1:
                on_gains += penalties.coupling * float(_squares(np.diff(gains, axis=0)).sum())
        squares = self._remainder - explained - on_images
        # In float32 the subtraction loses a small error, and on a small clip rounding does not average out.
        if not squares > 1e-4 * self._remainder or self._clip.size < 200_000:
            squares = squared_error(self._clip, self._update.unpad(terms))
        return squares, squares + on_images + on_gains


def _squares(factor: Array) -> Array:
    """The squared norm of each term of a factor."""
    flat = factor.reshape(*factor.shape[:2], -1)
    return np.asarray(np.vecdot(flat, flat).sum(axis=0, dtype=float))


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
