"""The planes of one channel of one factor take turns, each against the latest values of the others."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Array
from ..compute.threads import spread
from .descent import downhill
from .plane import Costs, Plane
from .quantised import CHROMA, COLUMNS, LUMA, ROWS

SLOW, FAST = 0.7, 0.88  # Momentum while terms come and go, which more would upset, and afterwards.
_TURNS, _CHROMA_TURNS = 3, 1  # Steps that each plane takes on one set of equations.


@dataclass(frozen=True)
class Sweep:
    """What a sweep does."""

    roles: tuple[int, ...] = (ROWS, COLUMNS, LUMA)  # The factors that it updates; LUMA means all images.
    momentum: float = 0.0
    heat: float = 1.0  # Multiplies the ridge.
    price: float = 1.0  # Multiplies the price of bits.
    rebase: tuple[int, ...] = ()  # The roles of the planes that look for a better basis.
    grip: float = 0.0  # How firmly it draws coefficients to whole steps.
    rounding: tuple[int, ...] = ()  # The factors that it rounds.
    halved: bool = False  # Whether it rounds them for a clip of twice the size.


@dataclass(frozen=True)
class Descent:
    """Planes, and their equations."""

    planes: list[Plane]
    role: int
    gram: Array
    rhs: Array
    diagonals: list[Array]  # Each plane's own entry of `gram`.
    ridges: list[float]

    def run(self, sweep: Sweep, coarseness: float, rng: np.random.Generator) -> Array:
        """Returns the planes' new values."""
        planes = self.planes
        now = np.stack([plane.values for plane in planes])
        slope = np.empty_like(now[0])

        def price(t: int, _: int) -> Costs:
            return planes[t].costs(self.diagonals[t] + np.float32(self.ridges[t]), coarseness, sweep.price)

        def turn() -> Iterator[tuple[Plane, Costs]]:
            for t, plane in enumerate(planes):
                downhill(self.gram, self.rhs, now, t, self.ridges[t], slope)
                yield plane, costs[t]
                now[t] = plane.values

        costs = spread(price, len(planes))
        if self.role in sweep.rebase:
            for plane, cost in turn():
                plane.loosen(slope, cost)
            spread(lambda t, _: planes[t].rebase(costs[t], coarseness), len(planes))
            costs = spread(price, len(planes))
        rounding = min(self.role, LUMA) in sweep.rounding
        for index in range((_CHROMA_TURNS if self.role == CHROMA else _TURNS) + rounding):
            for plane, cost in turn():
                if plane.whole:
                    plane.hop(slope, cost, rng)
                else:
                    plane.descend(slope, cost)
                    if rounding and index:  # One at a time, so that the later ones make up for the error.
                        plane.round(sweep.halved * (1 if self.role < LUMA else 2))
        return now
