"""Terms, what they leave of the clip, and the sweep of rate-aware ALS that improves them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Array
from ..compute.simd import aligned, padded
from ..compute.threads import spread
from . import equations
from .colour import from_rgb
from .descent import downhill, weighted_squares
from .limits import group_size
from .plane import Costs, Plane
from .quantised import COLUMNS, LUMA, ROWS

_TURNS = 3  # Steps that each plane takes on one set of equations.
_RIDGE = 1.6  # Times what the rounding noise alone would give.
_LASTING = 0.65  # The share of the rounding error that later sweeps do not make up for.


@dataclass(eq=False)
class Term:
    """Planes of row gains and of column gains, then an image for each channel."""

    planes: list[Plane]
    energy: float = math.inf  # Its squared norm as a clip, at its last update.

    @property
    def count(self) -> float:
        return sum(plane.count for plane in self.planes)

    def factor(self, role: int) -> list[Plane]:
        return self.planes[LUMA:] if role == LUMA else [self.planes[role]]

    def balance(self) -> None:
        """Keep the gains near 1. Only the product matters, so the scales would drift."""
        if any(plane.whole for plane in self.planes):
            return
        for gains in self.planes[:LUMA]:
            size = math.sqrt(np.square(gains.values).mean())
            if size > 1e-9:
                gains.rescale(1 / size)
                for image in self.factor(LUMA):
                    image.rescale(size)


@dataclass(frozen=True)
class Sweep:
    """What a sweep does."""

    roles: tuple[int, ...] = (ROWS, COLUMNS, LUMA)  # The factors that it updates; LUMA means all images.
    momentum: float = 0.0
    heat: float = 1.0  # Multiplies the ridge.
    price: float = 1.0  # Multiplies the price of bits.
    rebase: bool = False  # Whether each plane looks for a better basis.
    rounding: int | None = None  # A factor that it rounds.


class Model:
    """The first term is the background. The residual is in luma and chroma, padded to whole vectors."""

    def __init__(self, clip: Array, coarseness: float) -> None:
        frames, channels, height, width = self.shape = clip.shape
        self.residual = aligned(frames, channels, height, padded(width))
        self.residual[..., width:] = 0
        for target, frame in zip(self.residual, clip, strict=True):
            target[..., :width] = from_rgb(frame)
        self.group_size = group_size(self.shape)
        self.terms: list[Term] = []
        self.error = math.inf  # The squared norm of the residual.
        self.coarseness = coarseness
        self.rng = np.random.default_rng(0)

    def planes(self) -> Iterator[Plane]:
        return (plane for term in self.terms for plane in term.planes)

    @property
    def count(self) -> float:
        """About how many coefficients are not zero."""
        return sum(term.count for term in self.terms)

    @property
    def noise(self) -> float:
        """The squared error that rounding has yet to add."""
        return _LASTING * sum(plane.noise for plane in self.planes())

    def add(self, group: list[Term], sweep: Sweep, times: int) -> None:
        """Fit new terms to the residual, and keep them."""
        self.terms += group
        self._improve(group, sweep, times)

    def remove(self, terms: list[Term]) -> None:
        self.terms = [term for term in self.terms if term not in terms]
        for start in range(0, len(terms), self.group_size):
            self._accumulate(terms[start : start + self.group_size], 1)

    def sweep(self, sweep: Sweep) -> None:
        """Improve all terms, in groups that differ each time."""
        order = self.rng.permutation(len(self.terms))
        for indices in np.array_split(order, -(-len(order) // self.group_size)):
            group = [self.terms[t] for t in sorted(indices)]
            self._accumulate(group, 1)
            self._improve(group, sweep, 1)

    def _accumulate(self, group: list[Term], sign: int) -> None:
        self.error = equations.accumulate(self.residual, _values(group), sign)

    def _improve(self, group: list[Term], sweep: Sweep, times: int) -> None:
        """Fit a group that the residual still includes, then take it out."""
        planes = [plane for term in group for plane in term.planes]
        for _ in range(times):
            if sweep.momentum:  # All factors at once: pushed in turn, they chase each other and diverge.
                spread(lambda index, _: planes[index].push(sweep.momentum), len(planes))
            for role in sweep.roles:
                self._update(group, role, sweep)
            for term in group:
                term.balance()
        self._accumulate(group, -1)

    def _update(self, group: list[Term], role: int, sweep: Sweep) -> None:
        system = equations.build(self.residual, _values(group), role)
        ridges = [sweep.heat * self._ridge(term, role) for term in group]
        for channel in range(len(system.rhs)):
            self._descend(
                [term.planes[role + channel] for term in group], system, channel, ridges, sweep, role
            )
        for t, term in enumerate(group):
            term.energy = sum(
                weighted_squares(plane.values, system.diagonal(t)) for plane in term.factor(role)
            )

    def _descend(
        self,
        planes: list[Plane],
        system: equations.Equations,
        channel: int,
        ridges: list[float],
        sweep: Sweep,
        role: int,
    ) -> None:
        """Let the planes of one channel take turns, each against the latest values of the others."""
        now = np.stack([plane.values for plane in planes])
        slope = np.empty_like(now[0])

        def price(t: int, _: int) -> Costs:
            return planes[t].costs(system.diagonal(t) + np.float32(ridges[t]), self.coarseness, sweep.price)

        def turn() -> Iterator[tuple[Plane, Costs]]:
            for t, plane in enumerate(planes):
                downhill(system.gram, system.rhs[channel], now, t, ridges[t], slope)
                yield plane, costs[t]
                now[t] = plane.values

        costs = spread(price, len(planes))
        if sweep.rebase:
            for plane, cost in turn():
                plane.rebase(slope, cost, self.coarseness)
            costs = spread(price, len(planes))
        rounding = sweep.rounding == role
        for index in range(_TURNS + rounding):
            for plane, cost in turn():
                if plane.whole:
                    plane.hop(slope, cost, self.rng)
                else:
                    plane.descend(slope, cost)
                    if rounding and index:  # One at a time, so that the later ones make up for the error.
                        plane.round()

    def _ridge(self, term: Term, role: int) -> float:
        """A larger factor magnifies the rounding of the other two, and so costs bits there."""
        own = term.factor(role)
        if term is self.terms[0] or own[0].whole:
            return 0.0
        others = term.count - sum(plane.count for plane in own)
        squares = sum(float(np.square(plane.values).sum()) for plane in own)
        return _RIDGE * others * self.coarseness**2 / 12 / squares if squares > 1e-9 else 0.0


def _values(group: list[Term]) -> list[list[Array]]:
    return [[plane.values for plane in term.planes] for term in group]
