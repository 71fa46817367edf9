"""The last sweeps, on whole numbers: they bring the error of the decoded frames just under its target."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ..bitstream.decoder import Decoded
from ..bitstream.quantised import LUMA, Quantised, rgb_terms
from .als import TermModel
from .coordinate_descent import Sweep
from .rate_control import LOWEST_WEIGHT, WEIGHT_PER_STEP, corrected_weight
from .schedule import Search

_POLISH = 3  # Sweeps that move all factors toward the target, from either side.
_MOST_TRIES = 32  # At lowering the error.
_MOST_COARSENINGS = 3
_FAR = 0.88  # Of the target: more slack than the weight of the rate alone can take up.
_TOO_COARSE = -0.1  # A change in log(base_step) that the weight of the rate can't stand in for.
_MOST_RISES = 8  # Of that weight.
_MOST_BLENDS = 4
_FRAMES_AT_ONCE = 8
_CLOSE, _ROUGHLY = 0.9995, 0.995  # Of the target: 0.002 dB, and 0.02 dB where measuring takes long.


@dataclass(frozen=True)
class QuantisedFit:
    """Quantised terms, and the squared error of the 8-bit frames that they decode to."""

    terms: list[list[Quantised]]
    error: float


def meet_target(
    clip: Array, search: Search, target: float | None, report: Callable[[float], None]
) -> QuantisedFit:
    """Round the terms of `search`. The result is over `target` only if that is out of reach."""
    model, control = search.model, search.control
    weight = search.round()
    report(0.9)
    if target is None:
        model.sweep(Sweep())
        return _snapshot(clip, model)

    now = _snapshot(clip, model)
    for _ in range(_MOST_COARSENINGS):  # Far under the target: round again, with coarser steps.
        if not 0 < now.error < _FAR * target or control.at_coarsest:
            break
        model.base_step *= min(math.sqrt(target / now.error), 1.5)  # The error goes as its square at most.
        weight = search.round()
        now = _snapshot(clip, model)

    for _ in range(0 if model.fixed else _POLISH):
        weight = corrected_weight(weight, control.correction(target - now.error))
        model.sweep(Sweep(rate_weight=weight))
        del now  # Its memory is needed.
        now = _snapshot(clip, model)

    margin = 0.02  # In log(base_step). It grows, lest each try fall short by a little.
    for _ in range(_MOST_TRIES):  # Over the target: weigh the rate less, or else round again, finer.
        if now.error <= target or control.at_finest:
            break
        correction = control.correction(target - now.error)
        if weight <= LOWEST_WEIGHT or correction < _TOO_COARSE:
            model.base_step *= math.exp(max(1.5 * correction - margin, -0.7))
            weight, margin = search.round(), 4 * margin
        else:
            weight = corrected_weight(weight, correction, -0.4)
            model.sweep(Sweep(rate_weight=weight))
        del now  # Its memory is needed.
        now = _snapshot(clip, model)
    report(0.95)

    close = _ROUGHLY if model.fixed else _CLOSE
    for _ in range(_MOST_RISES):  # Just under it: weigh the images' rate more, until that goes too far.
        if now.error >= close * target:
            break
        weight *= math.exp(min(0.15 + 3 * WEIGHT_PER_STEP * control.correction(target - now.error), 1.0))
        model.sweep(Sweep(roles=(LUMA,), rate_weight=weight))
        cheaper = _snapshot(clip, model)
        if cheaper.error > target:
            model.terms = model.fixed = []  # For their memory.
            return _between(clip, now, cheaper, target, close)
        now = cheaper
    return now


def _between(clip: Array, good: QuantisedFit, bad: QuantisedFit, target: float, close: float) -> QuantisedFit:
    """Take as large a share of the changes from `good` to `bad` as the target allows, by false position."""
    best, low, high, high_error = good, 0.0, 1.0, bad.error
    for _ in range(_MOST_BLENDS):
        if best.error >= close * target:
            break
        aim = (1 + close) / 2 * target
        share = low + (high - low) * (aim - best.error) / (high_error - best.error)
        terms = [
            [_blend(one, other, share) for one, other in zip(*pair, strict=True)]
            for pair in zip(good.terms, bad.terms, strict=True)
        ]
        error = _error(clip, terms)
        if error <= target:
            best, low = QuantisedFit(terms, error), share
        else:
            high, high_error = share, error
    return best


def _blend(one: Quantised, other: Quantised, share: float) -> Quantised:
    changed = np.flatnonzero(one.levels != other.levels)
    kept = changed[: len(changed) - round(share * len(changed))]
    levels = other.levels.copy()
    levels.flat[kept] = one.levels.flat[kept]
    return replace(one, levels=levels)


def _snapshot(clip: Array, model: TermModel) -> QuantisedFit:
    terms = [[plane.quantised() for plane in term.planes] for term in model.terms + model.fixed]
    return QuantisedFit(terms, _error(clip, terms))


def _error(clip: Array, terms: list[list[Quantised]]) -> float:
    """Measured on the frames that the decoder gives."""
    decoded = Decoded(rgb_terms(terms, clip.shape))

    error = 0.0
    for start in range(0, len(clip), _FRAMES_AT_ONCE):
        run = slice(start, start + _FRAMES_AT_ONCE)
        frames = decoded.render("all", run)
        error += sum(spread(_misses, len(frames), frames, clip[run]))
    return error


def _misses(j: int, _: int, frames: Array, truth: Array) -> float:
    miss = (np.maximum(frames[j], truth[j]) - np.minimum(frames[j], truth[j])).astype(np.uint16)
    return float(np.square(miss, out=miss).sum(dtype=np.uint64))
