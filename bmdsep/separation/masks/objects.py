"""From the odds of single cells to whole objects, under the user's options."""

from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel
from ..components import areas, find_runs, paint, totals
from ..grid import blur, closed
from .network import SURE
from .statistics import PixelStatistics

SPECK = 12  # Cells. No default least area is larger, and a smaller one asks for specks.
LEAST_ODDS = 0.6  # The mean log odds that an object needs...
SHEER, SHEER_ODDS = (0.3, 0.7), 2.8  # ...rising to this as the background's texture shows through it.
CLEAR_SLOPE = 8.0  # Gray levels over two cells.
LEAST_TEXTURE = 1.0  # In steep slopes. Less proves little.
LASTING = 0.15  # The share of its change that a fleck must show, in the same place, before and after.
HOLE_SHARE = 0.02  # Of the frame, the largest hole that is filled...
HOLE_ODDS = -2.3  # ...if its mean log odds are above this. A true gap shows the background for certain.
SALIENT = 0.42  # The share of the clip's peak change that stands out...
PROMOTES, DEMOTES = 10.0, 5.0  # ...and the log odds for each whole peak above and below it.
TINT_HALO = 0.45  # Codecs smear colour, so a cell needs this share of the change of tint round it.


class Rules(NamedTuple):
    least_area: float  # In cells.
    fleck_area: float  # A smaller object is rain or a glint unless it lasts.
    wants_specks: bool  # The user has asked for things that are too small to have a shape.
    threshold: float | None  # The user's, in gray levels.


class Changes(NamedTuple):
    """The cells of one window."""

    level: Array
    now: Array
    tint: Array
    before: Array
    after: Array

    def sizes(self) -> Array:
        """The root mean square over the channels."""
        tint = np.ascontiguousarray(self.tint)
        return np.sqrt(np.square(self.now) + tint * (tint > TINT_HALO * blur(tint, 3)) / 3)


def heed_salience(odds: Array, changes: Changes, norms: PixelStatistics) -> None:
    """Before water or leaves, the subject is what stands out. The network, alone, trusts shapes too much."""
    if restlessness := norms.restlessness:
        smooth = blur(np.ascontiguousarray(changes.now), 1)
        excess = np.sqrt(smooth * smooth + changes.tint / 3) / norms.peak - SALIENT
        odds += restlessness * np.where(excess > 0, PROMOTES * excess, DEMOTES * excess)
        np.clip(odds, -SURE, SURE, out=odds)


def subject_odds(odds: Array, changes: Changes, rules: Rules, clear: float) -> Array:
    """The network's odds of a subject, as the user's options alter them. A `clear` change is no noise."""
    if rules.threshold is None and not rules.wants_specks:
        return np.ascontiguousarray(odds[0])
    subject, shadow = odds > 0
    past = (changes.sizes() > (rules.threshold or clear)) & (subject | ~shadow)
    if not rules.wants_specks:
        past = closed((blur(blur(past.astype(np.float32), 1), 1) > 0.5) | (past & subject))
    return np.where(past, np.float32(SURE), odds[0] if rules.threshold is None else np.minimum(odds[0], 0))


def find_objects(odds: Array, changes: Changes, rules: Rules, frame_area: int) -> Array | None:
    """`odds`, changed in place so that they are positive in just the objects. None if there are none."""
    runs, count = find_runs(odds > 0)
    if not count:
        return None
    sizes = areas(runs, count)
    needed = np.interp(_sheerness(changes, runs, count), SHEER, (LEAST_ODDS, SHEER_ODDS))
    kept = (sizes >= rules.least_area) & (totals(odds, runs, count) >= needed * sizes)
    if (kept & (sizes < rules.fleck_area)).any():
        whole, *others = (
            totals(changes.now * x, runs, count) for x in (changes.now, changes.before, changes.after)
        )
        kept &= (sizes >= rules.fleck_area) | (np.minimum(*others) > LASTING * whole)
    if not kept.any():
        return None
    return _filled(paint(odds, runs[~kept[runs[:, 3]]], np.full(count, -SURE)), frame_area)


def _sheerness(changes: Changes, runs: Array, count: int) -> Array:
    """For each region, the correlation of the frame's texture with the background's."""
    sums = np.zeros((3, count))
    _add_slopes(np.ascontiguousarray(changes.level), np.ascontiguousarray(changes.now), runs, sums)
    return np.asarray(sums[0] / (np.sqrt(sums[1] * sums[2]) + LEAST_TEXTURE))


@kernel
def _add_slopes(level: Array, change: Array, runs: Array, sums: Array) -> None:
    """Products of the slopes along the runs. Steep ones count no more than clear ones."""
    for n in range(len(runs)):
        i, region = runs[n, 0], runs[n, 3]
        for k in range(runs[n, 1], runs[n, 2] - 2):
            old = level[i, k + 2] - level[i, k]
            new = old + change[i, k + 2] - change[i, k]
            old, new = old / (abs(old) + CLEAR_SLOPE), new / (abs(new) + CLEAR_SLOPE)
            sums[0, region] += old * new
            sums[1, region] += old * old
            sums[2, region] += new * new


def _filled(odds: Array, frame_area: int) -> Array:
    runs, count = find_runs(odds <= 0)
    sizes = areas(runs, count)
    holes = (sizes < HOLE_SHARE * frame_area) & (totals(odds, runs, count) > HOLE_ODDS * sizes)
    rows, firsts, ends, regions = runs.T
    holes[regions[(rows == 0) | (rows == len(odds) - 1) | (firsts == 0) | (ends == odds.shape[1])]] = False
    return paint(odds, runs[holes[regions]], np.full(count, SURE))
