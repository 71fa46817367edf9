"""A decomposition at a given rank, or at the smallest rank that reaches a given error."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..compute.arrays import Array
from .als import Fit, Solver, als
from .distance import squared_error
from .factors import Terms
from .starts import dmd_start, svd_start

OnRankSweep = Callable[[int, int, float], None]  # The rank, sweeps done, and the relative error.

MOST_SEARCHED = 64
_TRIAL_SWEEPS = 8
_TRIAL_SLACK = 1.13  # About how far a trial's error lies over that of a full run.


def fit_rank(
    clip: Array,
    rank: int,
    init: str,
    solver: Solver,
    *,
    held: Terms | None = None,
    on_sweep: OnRankSweep | None = None,
) -> Fit:
    """Fit `rank` terms. If `held` is given, those come first and only the rest are fitted, from the SVD."""
    report = partial(on_sweep, rank) if on_sweep else None
    if held is None:
        return als(clip, (svd_start if init == "svd" else dmd_start)(clip, rank), solver, on_sweep=report)
    if rank <= held.rank:
        return Fit(held, squared_error(clip, held), squared_error(clip), (), (), converged=True)
    rest = partial(svd_start, clip, rank - held.rank, minus=held, passes=1)
    return als(clip, held.plus(rest()), solver, held=held.rank, on_sweep=report)


def fit_error(
    clip: Array,
    target: float,
    init: str,
    solver: Solver,
    *,
    most: int = MOST_SEARCHED,
    held: Terms | None = None,
    on_sweep: OnRankSweep | None = None,
) -> Fit:
    """The fit at a rank that reaches `target` where the rank below does not, or else the best one found.

    Short trials locate the rank, and full runs confirm it.
    """
    frames, _, height, width = clip.shape
    most = min(most, frames + (held.rank if held else 0), height, width)  # No BM-rank is higher.
    run = partial(fit_rank, clip, init=init, held=held, on_sweep=on_sweep)
    guess = min(2, most)
    if solver.iterations > 2 * _TRIAL_SWEEPS:
        trial = replace(solver, iterations=_TRIAL_SWEEPS)
        guess = _search(partial(run, solver=trial), target * _TRIAL_SLACK, guess, most).terms.rank
    return _search(partial(run, solver=solver), target, guess, most)


def _search(run: Callable[[int], Fit], target: float, rank: int, most: int) -> Fit:
    """Narrow the ranks that may be the first to reach `target`, guessing that error is a power of rank."""
    low, high = 1, most
    best: Fit | None = None
    while low <= high:
        fit = run(rank)
        error = fit.relative_error
        if error <= target:
            best, high = fit, rank - 1
        else:
            low = rank + 1
            if best is None or error < best.relative_error:
                best = fit
        factor = min(2.0, max(0.5, (error / target) ** 1.5))
        rank = min(high, max(low, math.ceil(rank * factor)))
    assert best is not None
    return best
