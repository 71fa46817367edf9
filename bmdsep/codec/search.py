"""The rank and the coarseness in one run: terms are added while they pay, and the coarseness is steered."""

import math
from collections.abc import Callable

from ..compute.arrays import Array
from . import seeds
from .model import Model, Sweep
from .quantised import COLUMNS, LUMA, ROWS

# Coarseness, as multiples of a root-mean-square error.
_FIRST = 8.0  # Of the goal's: to begin with. Terms that begin coarse begin smooth.
_UNAIMED = 2.5  # Of the present one: when there is no goal.
_FINEST = 0.5  # Of the present one: below this, the rank is what limits the error.
_COARSEST_STEP = 128.0  # For the background's image, in gray levels, however low the goal.
_LEAST_SQUARE = 0.01  # A mean squared error at which rounding to 8 bits is all but exact.
_SENSITIVITY = 0.4  # The error's slope in log(coarseness), over count × coarseness².
_MOST_FALL, _MOST_RISE = 0.25, 0.35  # In log(coarseness), for one sweep.

# Costs of a term, in coarseness².
_COEFFICIENT_COST, _TERM_COST = 0.3, 12.0
_KEPT_COST = 0.18  # Of a coefficient that is already there: other terms have come to rely on it.
_WORTHWHILE = 0.01  # A new term must save this share of the cost of all terms.
_FEWEST_NEW = 4  # Terms that begin together share out the work better than terms that come one by one.
_MOST_ROUNDS, _MOST_PASSES = 40, 3
_MOST_STALLS, _STILL = 2, 0.8  # A round stalls if the rank does not rise, nor the coarseness fall this far.
_RELENTING = 0.7  # On the coarseness, when new terms do not pay and the goal is still far.

_MOMENTUM = 0.7
_HEAT = 2.5  # A stronger ridge at first keeps terms from settling in dear shapes.
_ALONE, _TOGETHER = 3, 2  # Sweeps of new terms, and then of all.
_SWEEPS = 45
_MANY_TERMS, _HURRY = 24, 0.6  # Many terms take long and mostly code noise, so they get fewer sweeps.
_COOLING = 0.7  # The share of the sweeps after which the heat is gone.
_REBASE_AT = (0.0, 0.27, 0.62)
_SETTLED = 2e-3  # A relative change in error and count under which sweeps stop.


class Search:
    """`target` is a squared error of the 8-bit frames, or None for about the least that the rank allows."""

    def __init__(self, clip: Array, target: float | None, report: Callable[[float], None]) -> None:
        self._size, self._frames, self._report = clip.size, len(clip), report
        # Rounding the frames adds 1/12 to a large mean squared error, and removes a small one.
        self.goal = target and max(target - clip.size / 12, target / 2, _LEAST_SQUARE * clip.size)
        self.model = Model(clip, min(_FIRST * self._rms(self.goal or clip.size), self._coarsest))
        self.model.add([seeds.background(clip)], Sweep(), 1)

    def fit(self, most: int) -> None:
        """Find up to `most` terms. If the goal then lies much further off than it seemed, look for more."""
        for _ in range(_MOST_PASSES):
            self._grow(most)
            expected = self.model.coarseness
            self._refine()
            if not self.goal or len(self.model.terms) >= most or self.model.coarseness > expected / 2:
                return

    def _grow(self, most: int) -> None:
        model, sweep = self.model, Sweep(momentum=_MOMENTUM, heat=_HEAT)
        first = floor = model.coarseness if self.goal else 0.0
        stalls, highest = 0, len(model.terms)
        for index in range(_MOST_ROUNDS):
            self.steer(floor)
            rank, coarseness = len(model.terms), model.coarseness
            if rank >= most:
                return
            number = min(most - rank, max(_FEWEST_NEW, rank // 3))
            paid = self._add(number, sweep)
            floor *= 1.0 if paid else _RELENTING
            for _ in range(_TOGETHER):
                wish = self.steer(floor)
                model.sweep(sweep)
            self._prune()
            if paid and len(model.terms) - rank <= number // 2:
                paid, floor = False, floor * _RELENTING
            self._report(0.35 * (1 - 0.75 ** (index + 1)))
            # New terms upset the estimates, so a goal can seem far for ever while they come and go.
            stuck = len(model.terms) <= highest and model.coarseness > _STILL * coarseness
            stalls, highest = stalls + stuck, max(highest, len(model.terms))
            enough = wish > -0.1 or model.coarseness > first or self.at_finest
            if stalls == _MOST_STALLS or (self.goal and enough and not paid):
                return

    def _refine(self) -> None:
        model = self.model
        sweeps = round(_SWEEPS * (_HURRY if len(model.terms) > _MANY_TERMS else 1))
        rebases = [round(share * sweeps) for share in _REBASE_AT]
        for index in range(sweeps):
            before = model.error + model.noise, model.count, model.coarseness
            if index - 1 not in rebases:  # Just after a change of basis, the estimates are off.
                self.steer()
            heat = _HEAT ** max(0.0, 1 - index / (_COOLING * sweeps))
            model.sweep(Sweep(momentum=_MOMENTUM, heat=heat, rebase=index in rebases))
            self._prune()
            self._report(0.35 + 0.45 * (index + 1) / sweeps)
            after = model.error + model.noise, model.count, model.coarseness
            if len(model.terms) == 1 and all(
                math.isclose(*pair, rel_tol=_SETTLED, abs_tol=1.0) for pair in zip(before, after, strict=True)
            ):
                return

    def round(self) -> None:
        """Round one factor at a time, and let those that are still free make up for it."""
        for plane in self.model.planes():
            plane.whole = False
        for role in LUMA, ROWS, COLUMNS:
            self.model.sweep(Sweep(rounding=role))
            self.model.sweep(Sweep())

    @property
    def at_finest(self) -> bool:
        """Whether a finer quantiser would be of no more use."""
        return self.model.coarseness <= 1.1 * _FINEST * self._rms(self.model.error)

    @property
    def at_coarsest(self) -> bool:
        return self.model.coarseness >= self._coarsest

    def steer(self, floor: float = 0.0) -> float:
        """Move the coarseness toward the goal, and return the change in its logarithm that was wished for."""
        model, wish = self.model, 0.0
        if self.goal:
            wish = self.wish(self.goal - model.error - model.noise)
            coarseness = model.coarseness * math.exp(min(max(wish, -_MOST_FALL), _MOST_RISE))
        else:
            coarseness = _UNAIMED * self._rms(model.error)
        model.coarseness = min(max(coarseness, floor, _FINEST * self._rms(model.error)), self._coarsest)
        return wish

    def wish(self, slack: float) -> float:
        """About what change in log(coarseness) would add `slack` to the squared error."""
        return slack / (_SENSITIVITY * (self.model.count + 1) * self.model.coarseness**2)

    @property
    def _coarsest(self) -> float:
        return _COARSEST_STEP * math.sqrt(self._frames)

    def _rms(self, error: float) -> float:
        return math.sqrt(max(error / self._size, _LEAST_SQUARE))

    def _add(self, number: int, sweep: Sweep) -> bool:
        """Add terms, and say whether they paid well enough to try more."""
        model = self.model
        error, count = model.error, model.count
        for start in range(0, number, model.group_size):
            model.add(seeds.foreground(model, min(model.group_size, number - start)), sweep, _ALONE)
        saved = (error - model.error) / model.coarseness**2 - _COEFFICIENT_COST * (model.count - count)
        share = min(_WORTHWHILE, 0.2 / len(model.terms))  # Among many terms, none saves much of the whole.
        return saved / number > _TERM_COST + share * _COEFFICIENT_COST * model.count

    def _prune(self) -> None:
        """Drop the terms that cost more than they explain."""
        unit = self.model.coarseness**2
        self.model.remove(
            [
                term
                for term in self.model.terms[1:]
                if term.energy < unit * (_TERM_COST + _KEPT_COST * term.count)
            ]
        )
