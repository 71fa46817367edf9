"""Block coordinate descent on one channel of one factor: each plane steps against the latest of the rest."""

from dataclasses import dataclass

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ..bitstream.quantised import CHROMA, COLUMNS, LUMA, ROWS
from .plane import Plane, PlaneCosts
from .plane_kernels import negative_gradient

SLOW, FAST = 0.7, 0.88  # Momentum while terms come and go, which more would upset, and afterwards.
_PASSES, _CHROMA_PASSES = 3, 1  # Steps that each plane takes on one set of equations.


@dataclass(frozen=True)
class Sweep:
    """What a sweep does."""

    roles: tuple[int, ...] = (ROWS, COLUMNS, LUMA)  # The factors that it updates; LUMA means all images.
    momentum: float = 0.0
    ridge_factor: float = 1.0  # Multiplies the ridge.
    rate_weight: float = 1.0  # Multiplies the Lagrange multiplier.
    choose_basis: tuple[int, ...] = ()  # The roles of the planes that look for a better basis.
    hardness: float = 0.0  # How firmly it draws coefficients to whole steps.
    rounds: int | None = None  # The factor that it rounds.
    halved: bool = False  # Whether its steps are for a clip of twice the size.

    def halvings(self, role: int) -> int:
        """How many axes of a plane have yet to be doubled."""
        return self.halved * (1 if role < LUMA else 2)


@dataclass(frozen=True)
class CoordinateDescent:
    """Planes, and their equations."""

    planes: list[Plane]
    role: int
    gram: Array
    rhs: Array
    diagonals: list[Array]  # Each plane's own entry of `gram`.
    ridges: list[float]

    def run(self, sweep: Sweep, base_step: float, rng: np.random.Generator) -> Array:
        """Returns the planes' new values."""
        planes = self.planes
        now = np.stack([plane.values for plane in planes])
        slope = np.empty_like(now[0])

        def costs_of(t: int, _: int) -> PlaneCosts:
            return planes[t].costs(
                self.diagonals[t] + np.float32(self.ridges[t]), base_step, sweep.rate_weight
            )

        costs = spread(costs_of, len(planes))
        if self.role in sweep.choose_basis:
            spread(lambda t, _: planes[t].choose_basis(costs[t], base_step), len(planes))
            costs = spread(costs_of, len(planes))
        rounding = min(self.role, LUMA) == sweep.rounds
        for index in range((_CHROMA_PASSES if self.role == CHROMA else _PASSES) + rounding):
            for t, plane in enumerate(planes):
                negative_gradient(self.gram, self.rhs, now, t, self.ridges[t], slope)
                if plane.whole:
                    plane.descend_in_steps(slope, costs[t], rng)
                else:
                    plane.descend(slope, costs[t])
                    if rounding and index:  # One at a time, so that the later ones make up for the error.
                        plane.round(sweep.halvings(self.role))
                now[t] = plane.values
        return now
