"""From the odds of single cells to whole objects, under the user's options."""

from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ..grid import blur, closed
from ..regions import areas, find_runs, paint, totals
from .network import SURE
from .norms import Norms

SPECK = 12  # Cells. No default least area is larger, and a smaller one asks for specks.
LEAST_ODDS = 0.6  # The mean log odds that an object needs.
LASTING = 0.15  # The share of its change that a fleck must show, in the same place, before and after.
HOLE_SHARE = 0.02  # Of the frame, the largest hole that is filled...
HOLE_ODDS = -1.5  # ...if its mean log odds are above this. A true gap shows the background for certain.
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

    now: Array
    tint: Array
    before: Array
    after: Array

    def sizes(self) -> Array:
        """The root mean square over the channels."""
        tint = np.ascontiguousarray(self.tint)
        return np.sqrt(np.square(self.now) + tint * (tint > TINT_HALO * blur(tint, 3)) / 3)


def heed_salience(odds: Array, changes: Changes, norms: Norms) -> None:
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
    kept = (sizes >= rules.least_area) & (totals(odds, runs, count) >= LEAST_ODDS * sizes)
    if (kept & (sizes < rules.fleck_area)).any():
        whole, *others = (
            totals(changes.now * x, runs, count) for x in (changes.now, changes.before, changes.after)
        )
        kept &= (sizes >= rules.fleck_area) | (np.minimum(*others) > LASTING * whole)
    if not kept.any():
        return None
    return _filled(paint(odds, runs[~kept[runs[:, 3]]], np.full(count, -SURE)), frame_area)


def _filled(odds: Array, frame_area: int) -> Array:
    runs, count = find_runs(odds <= 0)
    sizes = areas(runs, count)
    holes = (sizes < HOLE_SHARE * frame_area) & (totals(odds, runs, count) > HOLE_ODDS * sizes)
    rows, firsts, ends, regions = runs.T
    holes[regions[(rows == 0) | (rows == len(odds) - 1) | (firsts == 0) | (ends == odds.shape[1])]] = False
    return paint(odds, runs[holes[regions]], np.full(count, SURE))
