"""The order of the work: terms are found on the smallest clip, and refined at each larger size."""

import math
from collections.abc import Callable, Mapping

from ...compute.arrays import Array
from ..bitstream.quantised import CHROMA, COLUMNS, LUMA, ROWS
from ..transforms.motion_compensation import Flow
from . import initialisation
from .als import TermModel
from .coordinate_descent import FAST, SLOW, Sweep
from .motion_estimation import find_flows
from .rank_selection import prune, select_rank
from .rate_control import RateControl, first_step, goal_for
from .resolutions import resolutions_of
from .rounding import round_terms

_FLOWING_SQUARE = 23.0  # 34.5 dB. At a smaller mean squared error, following a flow costs more than it saves.
_FIRST_RIDGE = 2.5  # A stronger ridge at first keeps terms from settling in dear shapes.
_SWEEPS = 38
_FEWER = 0.6  # On the sweeps, for each of two larger sizes to come...
_MANY_TERMS = 32  # ...or for more terms than this, which take long and mostly code noise.
_ANNEALING = 0.7  # The share of the sweeps after which the ridge is back to its own size.
_CHOOSE_BASES_AT = (0.0, 0.4)  # Shares of the sweeps.
_SETTLED = 2e-3  # A relative change in error and count under which sweeps stop.

# Sweeps at a larger size: this many times the detail that it adds, as a share of the goal...
_DETAIL_SWEEPS = 10
_CHEAP_SWEEPS, _CHEAP_WORK = 16, 2**31  # ...or up to so many, while samples × terms × sweeps is under this.
_FEW_SWEEPS = 2  # If the full size would get no more, only the background is fitted there.
_SETTLING = 5  # Sweeps in which the background then takes up what is left of the goal...
_LEAST_SHARE = 0.35  # ...unless it would need steps under this share of the foreground's.

# Sweeps of rounding: usually; on a clip that was worth reducing; if its two layers are rounded apart.
_ROUNDING, _LESS_ROUNDING, _FEWEST_ROUNDING = 12, 7, 3
_GAINS = COLUMNS, ROWS


class Search:
    """`target` is a squared error of the 8-bit frames, or None for about the least that the rank allows.

    It uses `most` terms at most.
    """

    def __init__(
        self,
        clip: Array,
        weights: Array | None,
        target: float | None,
        most: int,
        report: Callable[[float], None],
    ) -> None:
        goal, self._report = goal_for(target, clip.size), report
        self._larger = resolutions_of(clip, weights, goal)
        coarse = goal and goal > _FLOWING_SQUARE * clip.size
        flows: list[Flow | None] = find_flows(self._larger) if coarse else [None, None]
        resolution = self._larger.pop()
        self.model = TermModel(resolution, flows, first_step(goal, clip.size, resolution))
        self.model.add([initialisation.background(resolution.clip)], Sweep(), 1)
        self.control = RateControl(self.model, goal)
        self._most = most
        self._inherited_step: float | None = (
            None  # The base step with which the terms came from a reduced clip.
        )

    def fit(self) -> None:
        stage = 0.8 / (len(self._larger) + 1)
        self._find_terms(stage)
        while self._larger:
            self._enlarge(self._part(0.8 - len(self._larger) * stage, 0.8 - (len(self._larger) - 1) * stage))

    def retry(self) -> bool:
        """After a miss: if the terms were chosen on a reduced clip, choose them here, and say so."""
        if self._inherited_step is None:
            return False
        self.model.free_foreground()
        self.model.base_step, self._inherited_step = self._inherited_step, None
        self._find_terms(0.0)
        return True

    def round(self) -> float:
        """Returns the weight of the rate at which it ended."""
        sweeps = _ROUNDING if self._inherited_step is None else _LESS_ROUNDING
        return round_terms(self.control, _FEWEST_ROUNDING if self.model.fixed else sweeps)

    def _find_terms(self, stage: float) -> None:
        """Select the rank, and then refine the terms under a ridge that is annealed."""
        sweep = Sweep(momentum=SLOW, ridge_factor=_FIRST_RIDGE)
        select_rank(self.control, self._most, sweep, self._part(0, 0.4 * stage))
        cuts = max(len(self.model.terms) > _MANY_TERMS, min(len(self._larger), 2))
        sweeps = round(_SWEEPS * _FEWER**cuts)
        bases = {round(share * sweeps): (*_GAINS, LUMA) for share in _CHOOSE_BASES_AT}
        self._refine(sweeps, _FIRST_RIDGE, bases, self._part(0.4 * stage, stage))

    def _part(self, start: float, stop: float) -> Callable[[float], None]:
        return lambda share: self._report(start + share * (stop - start))

    def _enlarge(self, report: Callable[[float], None]) -> None:
        model, resolution = self.model, self._larger.pop()
        detail = model.resolution.changing - resolution.changing
        needed = _DETAIL_SWEEPS * detail / (self.control.goal or math.inf)
        cheap = _CHEAP_WORK / (resolution.clip.size * len(model.terms))
        sweeps = math.ceil(max(needed, min(cheap, _CHEAP_SWEEPS)))
        background_only = not self._larger and sweeps <= _FEW_SWEEPS and len(model.terms) > 1
        if background_only:
            round_terms(self.control, _FEWEST_ROUNDING, halved=True)
        model.enlarge(resolution)
        model.fix_foreground()
        model.unround()
        for roles in (LUMA, CHROMA), ():
            model.sweep(Sweep(roles=(LUMA,), choose_basis=roles))
        self._inherited_step = model.base_step
        if not (background_only and self._background_suffices()):
            model.free_foreground()
            model.base_step = self._inherited_step
            self._refine(sweeps, 1.0, {1: _GAINS} if sweeps > 2 * _FEW_SWEEPS else {}, report)

    def _background_suffices(self) -> bool:
        """Let it take up what is left of the goal."""
        model, first = self.model, self.model.base_step
        for _ in range(_SETTLING):
            if abs(self.control.update()) < 0.05:
                break
            model.sweep(Sweep(roles=(LUMA,)))
        return model.base_step >= _LEAST_SHARE * first

    def _refine(
        self,
        sweeps: int,
        ridge_factor: float,
        bases: Mapping[int, tuple[int, ...]],
        report: Callable[[float], None],
    ) -> None:
        """`bases` gives the sweeps at which the planes of some roles look for a better basis."""
        model = self.model
        for index in range(sweeps):
            before = model.error + model.noise, model.count, model.base_step
            self.control.update()
            annealed = ridge_factor ** max(0.0, 1 - index / (_ANNEALING * sweeps))
            model.sweep(Sweep(momentum=FAST, ridge_factor=annealed, choose_basis=bases.get(index, ())))
            if index not in bases:  # Just after a change of basis, a term's cost reads too high.
                prune(model)
            report((index + 1) / sweeps)
            after = model.error + model.noise, model.count, model.base_step
            if len(model.terms) == 1 and all(
                math.isclose(*pair, rel_tol=_SETTLED, abs_tol=1.0) for pair in zip(before, after, strict=True)
            ):
                return
