"""Rank selection: terms are added while they pay for their bytes, and dropped when they stop."""

from collections.abc import Callable

from . import initialisation
from .als import TermModel
from .coordinate_descent import Sweep
from .rate_control import RateControl

# Costs of a term, in base_step².
_COEFFICIENT_COST, _TERM_COST = 0.3, 12.0
_KEPT_COST = 0.18  # Of a coefficient that is already there: other terms have come to rely on it.
_WORTHWHILE = 0.01  # A new term must save this share of the cost of all terms.
_FEWEST_NEW = 4  # Terms that begin together share out the work better than terms that come one by one.
_MOST_ROUNDS = 40
_MOST_STALLS, _STILL = 2, 0.8  # A round stalls if the rank does not rise, nor the base step fall this far.
_FLOOR_DECAY = 0.7  # On the least base step, when new terms do not pay and the goal is still far.
_ALONE, _TOGETHER = 3, 2  # Sweeps of new terms, and then of all.


def select_rank(control: RateControl, most: int, sweep: Sweep, report: Callable[[float], None]) -> None:
    """Add terms, up to `most` in all. The base step keeps above a floor until more terms stop paying."""
    model = control.model
    floor = model.base_step if control.goal else 0.0
    stalls, highest = 0, len(model.terms)
    for index in range(_MOST_ROUNDS):
        control.update(floor)
        rank, base_step = len(model.terms), model.base_step
        if rank >= most:
            return
        number = min(most - rank, max(_FEWEST_NEW, rank // 3))
        paid = _add(model, number, sweep)
        floor *= 1.0 if paid else _FLOOR_DECAY
        for _ in range(_TOGETHER):
            correction = control.update(floor)
            model.sweep(sweep)
        prune(model)
        if paid and len(model.terms) - rank <= number // 2:  # They paid only by displacing others.
            paid, floor = False, floor * _FLOOR_DECAY
        report(1 - 0.75 ** (index + 1))
        # New terms upset the estimates, so a goal can seem far for ever while they come and go.
        stuck = len(model.terms) <= highest and model.base_step > _STILL * base_step
        stalls, highest = stalls + stuck, max(highest, len(model.terms))
        enough = correction > -0.1 or control.at_finest
        if stalls == _MOST_STALLS or (control.goal and enough and not paid):
            return


def _add(model: TermModel, number: int, sweep: Sweep) -> bool:
    """Add terms, and say whether they paid well enough to try more."""
    error, count = model.weighted_error, model.count
    for start in range(0, number, model.group_size):
        model.add(initialisation.foreground(model, min(model.group_size, number - start)), sweep, _ALONE)
    saved = (error - model.weighted_error) / model.base_step**2 - _COEFFICIENT_COST * (model.count - count)
    share = min(_WORTHWHILE, 0.2 / len(model.terms))  # Among many terms, none saves much of the whole.
    return saved / number > _TERM_COST + share * _COEFFICIENT_COST * model.count


def prune(model: TermModel) -> None:
    """Drop the terms that cost more than they explain."""
    unit = model.base_step**2
    model.remove(
        [term for term in model.terms[1:] if term.energy < unit * (_TERM_COST + _KEPT_COST * term.count)]
    )
