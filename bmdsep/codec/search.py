"""The order of the work: terms grow and settle on the smallest clip, and are refined at each larger size."""

import math
from collections.abc import Callable, Mapping

from ..compute.arrays import Array
from . import seeds
from .growth import grow, prune
from .model import Model
from .motion import find_flows
from .quantised import CHROMA, COLUMNS, LUMA, ROWS
from .scales import ladder
from .steering import Steering, first_coarseness, goal_for
from .turns import Sweep

_MOST_PASSES = 3
_MOMENTUM = 0.7
_HEAT = 2.5  # A stronger ridge at first keeps terms from settling in dear shapes.
_SWEEPS = 45
_MANY_TERMS, _HURRY = 24, 0.6  # Many terms take long and mostly code noise, so they get fewer sweeps.
_COOLING = 0.7  # The share of the sweeps after which the heat is gone.
_REBASE_AT = (0.0, 0.27, 0.62)
_SETTLED = 2e-3  # A relative change in error and count under which sweeps stop.

# Sweeps at a larger size: this many times the detail that it adds, as a share of the goal...
_DETAIL_SWEEPS = 16
_CHEAP_WORK = 2**31  # ...or up to that many, while samples × terms × sweeps is under this.
_FEW_SWEEPS = 2  # If the full size would get no more, only the gains and the background are fitted there.
_GAINS = COLUMNS, ROWS


class Search:
    """`target` is a squared error of the 8-bit frames, or None for about the least that the rank allows."""

    def __init__(
        self, clip: Array, weights: Array | None, target: float | None, report: Callable[[float], None]
    ) -> None:
        goal, self._report = goal_for(target, clip.size), report
        self._larger = ladder(clip, weights, goal)
        flows = find_flows(self._larger)
        scale = self._larger.pop()
        self.model = Model(scale, flows, first_coarseness(goal, clip.size, scale))
        self.model.add([seeds.background(scale.clip)], Sweep(), 1)
        self.steering = Steering(self.model, goal)
        self.hurried = False  # Whether the foreground's images were finished at half size.

    def fit(self, most: int) -> None:
        """Find up to `most` terms. If the goal then lies much further off than it seemed, look for more."""
        model, stage = self.model, 0.8 / (len(self._larger) + 1)
        for _ in range(_MOST_PASSES):
            grow(self.steering, most, Sweep(momentum=_MOMENTUM, heat=_HEAT), self._part(0, 0.4 * stage))
            expected = model.coarseness
            sweeps = round(_SWEEPS * (_HURRY if len(model.terms) > _MANY_TERMS or self._larger else 1))
            bases = {round(share * sweeps): (*_GAINS, LUMA) for share in _REBASE_AT}
            self._refine(sweeps, _HEAT, bases, self._part(0.4 * stage, stage))
            if not self.steering.goal or len(model.terms) >= most or model.coarseness > expected / 2:
                break
        while self._larger:
            self._enlarge(self._part(0.8 - len(self._larger) * stage, 0.8 - (len(self._larger) - 1) * stage))

    def round(self) -> None:
        """Round one factor at a time, and let those that are still free make up for it."""
        model = self.model
        for index, term in enumerate(model.terms):
            for plane in term.planes[: LUMA if self.hurried and index else None]:
                plane.whole = False
        if self.hurried:
            model.sweep_background(Sweep(roles=(LUMA,), rounding=(LUMA,)))
            model.sweep(Sweep(roles=_GAINS, rounding=_GAINS))
            return
        for role in LUMA, ROWS, COLUMNS:
            model.sweep(Sweep(rounding=(role,)))
            model.sweep(Sweep())

    def polish(self, price: float) -> None:
        """A sweep on whole numbers, at a multiple of the usual price of bits."""
        self.model.sweep(Sweep(roles=_GAINS, price=price) if self.hurried else Sweep(price=price))

    def trim(self, price: float) -> None:
        """As `polish`, on images alone."""
        (self.model.sweep_background if self.hurried else self.model.sweep)(Sweep(roles=(LUMA,), price=price))

    def _part(self, start: float, stop: float) -> Callable[[float], None]:
        return lambda share: self._report(start + share * (stop - start))

    def _enlarge(self, report: Callable[[float], None]) -> None:
        model, scale = self.model, self._larger.pop()
        needed = _DETAIL_SWEEPS * (model.scale.changing - scale.changing) / (self.steering.goal or math.inf)
        cheap = _CHEAP_WORK / (scale.clip.size * len(model.terms))
        sweeps = math.ceil(max(needed, min(cheap, _DETAIL_SWEEPS)))
        self.hurried = not self._larger and sweeps <= _FEW_SWEEPS
        if self.hurried:
            model.sweep(Sweep(roles=(LUMA,), rounding=(LUMA,)))
            for plane in model.terms[0].planes:
                plane.whole = False
        model.enlarge(scale)
        for roles in (LUMA, CHROMA), ():
            model.sweep_background(Sweep(roles=(LUMA,), rebase=roles))
        if self.hurried:
            model.sweep(Sweep(roles=_GAINS))
            self.steering.steer()
        else:
            self._refine(sweeps, 1.0, {1: _GAINS} if sweeps > 2 * _FEW_SWEEPS else {}, report)

    def _refine(
        self, sweeps: int, heat: float, bases: Mapping[int, tuple[int, ...]], report: Callable[[float], None]
    ) -> None:
        """`bases` gives the sweeps at which the planes of some roles look for a better basis."""
        model = self.model
        for index in range(sweeps):
            before = model.error + model.noise, model.count, model.coarseness
            if index - 1 not in bases:  # Just after a change of basis, the estimates are off.
                self.steering.steer()
            cooled = heat ** max(0.0, 1 - index / (_COOLING * sweeps))
            model.sweep(Sweep(momentum=_MOMENTUM, heat=cooled, rebase=bases.get(index, ())))
            prune(model)
            report((index + 1) / sweeps)
            after = model.error + model.noise, model.count, model.coarseness
            if len(model.terms) == 1 and all(
                math.isclose(*pair, rel_tol=_SETTLED, abs_tol=1.0) for pair in zip(before, after, strict=True)
            ):
                return
