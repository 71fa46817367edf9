"""Alternating least squares with a penalty on the rate: the terms, their residual, and one sweep."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ..bitstream.quantised import CHROMA, LUMA, layout
from ..transforms.motion_compensation import Flow
from .coordinate_descent import CoordinateDescent, Sweep
from .plane import Plane
from .plane_kernels import explained, weighted_squares
from .residual import ClipResidual
from .resolutions import Resolution
from .segment_limits import MOST_TOGETHER, group_size

_LEAST_SHARE = 1e-3  # A squared error under this share of the residual's is lost in float32 equations.
_RIDGE = 1.3  # Times what the rounding noise alone would give.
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


class TermModel:
    """The first term is the background."""

    def __init__(self, resolution: Resolution, flows: list[Flow | None], base_step: float) -> None:
        self._take(resolution)
        self.terms: list[Term] = []
        self.fixed: list[Term] = []  # Finished terms, which come after those and are swept no more.
        self.error = self.weighted_error = math.inf  # The squared norm of the residual.
        self.flows = flows  # For the row gains and the column gains.
        self.base_step = base_step
        self.rng = np.random.default_rng(0)

    def _take(self, resolution: Resolution) -> None:
        self.resolution, self.shape = resolution, resolution.clip.shape
        self.residual = ClipResidual(resolution.clip, resolution.weights)
        self.group_size = group_size(self.shape)
        self._inside: list[Term] = []  # The terms that have not been taken out of the residual.

    def enlarge(self, resolution: Resolution) -> None:
        """Go on with the same terms on the clip at twice the size."""
        del self.residual  # For its memory.
        self._take(resolution)
        self.base_step *= 2
        planes, sizes = list(self.planes()), [size for _, size in layout(self.shape)]
        self.flows = [flow and flow.resized(size, 1) for flow, size in zip(self.flows, sizes, strict=False)]
        places = list(zip(sizes, [*self.flows, None, None, None], strict=False))
        spread(lambda index, _: planes[index].enlarge(*places[index % len(places)]), len(planes))
        self._inside = list(self.terms)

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

    def leftover(self) -> Array:
        """What all the terms leave of the clip, times its weights."""
        self._include([])
        return self.residual.values

    def add(self, group: list[Term], sweep: Sweep, times: int) -> None:
        """Fit new terms to the residual, and keep them."""
        self._include([])
        self.terms += group
        self._inside = list(group)
        self._improve(group, sweep, times)

    def remove(self, terms: list[Term]) -> None:
        if terms:
            self._include(terms)
            self.terms, self._inside = [term for term in self.terms if term not in terms], []
            self.error, self.weighted_error = self.residual.norms

    def sweep(self, sweep: Sweep) -> None:
        """Improve all terms, in groups that differ each time."""
        order = self.rng.permutation(len(self.terms))
        for indices in np.array_split(order, -(-len(order) // self.group_size)):
            self._improve([self.terms[t] for t in sorted(indices)], sweep, 1)

    def fix_foreground(self) -> None:
        """Leave all terms but the first as they are, from now on."""
        self._include(self.terms[:1])
        self.terms, self.fixed = self.terms[:1], self.terms[1:]

    def free_foreground(self) -> None:
        """Undo `fix_foreground`, and all rounding."""
        self.terms, self.fixed = self.terms + self.fixed, []
        self.unround()

    def unround(self) -> None:
        for plane in self.planes():
            plane.hardness = 0.0

    def _include(self, group: list[Term]) -> None:
        """Make the residual lack all terms but these. It is free while the group stays the same."""
        for sign, these, others in (-1, self._inside, group), (1, group, self._inside):
            terms = [term for term in these if term not in others]
            for start in range(0, len(terms), MOST_TOGETHER):
                self.residual.add(_values(terms[start : start + MOST_TOGETHER]), sign)
        self._inside = list(group)

    def _improve(self, group: list[Term], sweep: Sweep, times: int) -> None:
        self._include(group)
        planes = [(role, plane) for term in group for role in sweep.roles for plane in term.factor(role)]
        for role, plane in planes:
            if sweep.hardness and not plane.whole:
                plane.harden(sweep.hardness, sweep.halvings(role))
        for _ in range(times):
            if sweep.momentum:  # All factors at once: one by one, they diverge.
                spread(lambda index, _: planes[index][1].extrapolate(sweep.momentum), len(planes))
            for role in sweep.roles:
                gained = self._update(group, role, sweep)
        self.error = self.weighted_error = self.residual.norms[0] - gained
        if self.residual.weighted or not _LEAST_SHARE * self.residual.norms[0] < self.error:
            self._include([])
            self.error, self.weighted_error = self.residual.norms

    def _update(self, group: list[Term], role: int, sweep: Sweep) -> float:
        """After the last role of a sweep, returns how much of the residual the group explains."""
        system = self.residual.equations(_values(group), role)
        ridges = spread(lambda t, _: sweep.ridge_factor * self._ridge(group[t], role), len(group))
        height, width = group[0].planes[role].values.shape
        diagonals = [system.gram[t * (t + 3) // 2, :height, :width].copy() for t in range(len(group))]
        rngs = self.rng.spawn(len(system.rhs))

        def channel(c: int, _: int) -> float:
            planes = [term.planes[role + c] for term in group]
            descent = CoordinateDescent(
                planes, min(role + c, CHROMA), system.gram, system.rhs[c], diagonals, ridges
            )
            values = descent.run(sweep, self.base_step, rngs[c])
            return explained(system.gram, system.rhs[c], values) if role == sweep.roles[-1] else math.nan

        gained = sum(spread(channel, len(system.rhs)))
        for term, diagonal in zip(group, diagonals, strict=True):
            term.energy = sum(weighted_squares(plane.values, diagonal) for plane in term.factor(role))
        return float(gained)

    def _ridge(self, term: Term, role: int) -> float:
        """A larger factor magnifies the rounding of the other two, and so costs bits there."""
        own = term.factor(role)
        if term is self.terms[0] or own[0].whole:
            return 0.0
        others = term.count - sum(plane.count for plane in own)
        squares = sum(float(np.square(plane.values).sum()) for plane in own)
        return _RIDGE * others * self.base_step**2 / 12 / squares if squares > 1e-9 else 0.0


def _values(group: list[Term]) -> list[list[Array]]:
    return [[plane.values for plane in term.planes] for term in group]
