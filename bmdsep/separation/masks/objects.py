"""From the odds of single cells to whole objects, under the user's options."""

from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ..components import areas, find_runs, paint, totals
from ..grid import blur, closed
from .network import SURE
from .residual import Neighbours
from .statistics import PixelStatistics
from .windows import Window

SPECK = 12  # Cells. No default least area is larger, and a smaller one asks for specks.
NOISY, EVIDENCE = (6, 20), (0, 600)  # Where the noise is these gray levels, an object's odds need this sum.
SALIENT = 0.45  # The share of the clip's wide peak change that stands out from water or leaves...
PROMOTES, DEMOTES = 12.0, 4.5  # ...and the log odds for each whole peak above and below it.
TRAVEL = 10  # Cells. An object under the default least area counts if the frames before and after show...
LIKE = 0.4  # ...this share of its greatest change within that distance.
PLAIN = 40.0  # Where many things move, an object whose odds have a lower sum is rain unless it shows...
LASTING = 0.2  # ...this share of its change, in the same place, before and after.
POINT = 4  # Cells. A point target has at most these...
POINT_DEVIATIONS = 10.0  # ...and comes and goes by this many standard deviations.


class Limits(NamedTuple):
    """What counts as an object."""

    least_area: float  # In cells.
    is_crowded: bool  # Many small things move, as in rain.
    is_default: bool  # The user has not set it.
    wants_specks: bool  # The user has asked for things that are too small to have a shape.
    threshold: float | None  # The user's, in gray levels.


def add_saliency(odds: Array, change: Array, chroma: Array, statistics: PixelStatistics) -> None:
    """Before a dynamic background, the subject is what stands out. The network trusts shapes too much."""
    if statistics.dynamic:
        excess = np.sqrt(np.square(blur(change, 1)) + chroma / 3) / statistics.wide_peak - SALIENT
        odds += statistics.dynamic * np.where(excess > 0, PROMOTES * excess, DEMOTES * excess)
        np.clip(odds, -SURE, SURE, out=odds)


def subject_odds(odds: Array, sizes: Array, limits: Limits, clear: float) -> Array:
    """The network's odds of a subject, as the user's options alter them.

    `sizes` are those of the cells' changes, in gray levels. A `clear` one is no noise.
    """
    if limits.threshold is None and not limits.wants_specks:
        return np.ascontiguousarray(odds[0])
    subject, shadow = odds > 0
    past = (sizes > (limits.threshold or clear)) & (subject | ~shadow)
    if not limits.wants_specks:
        past = closed((blur(blur(past.astype(np.float32), 1), 1) > 0.5) | (past & subject))
    return np.where(past, np.float32(SURE), odds[0] if limits.threshold is None else np.minimum(odds[0], 0))


def mark_point_target(odds: Array, change: Array, near: Neighbours, noise: Array) -> None:
    """Raise the odds of a lone speck that moves. It has no shape by which the network could know it.

    All the images are one window's, in which nothing else was found.
    """
    sizes = np.abs(change)
    at = np.unravel_index(sizes.argmax(), sizes.shape)
    core, moved = sizes > sizes[at] / 2, min(abs(change[at] - other[at]) for other in near)
    if moved > POINT_DEVIATIONS * noise[at] and np.count_nonzero(core) <= POINT:
        odds[core] = SURE


def find_objects(
    odds: Array, noise: Array, limits: Limits, change: Array, near: Neighbours, window: Window
) -> Array | None:
    """A window's `odds`, changed in place so that they are positive in just the objects, or None."""
    runs, count = find_runs(odds > 0)
    if not count:
        return None
    sizes, evidence = areas(runs, count), totals(odds, runs, count)
    kept = evidence >= np.interp(totals(noise, runs, count) / sizes, NOISY, EVIDENCE)
    if limits.is_default and not limits.is_crowded:  # Among many specks, one near another is chance.
        for n in np.flatnonzero(kept & (sizes < limits.least_area)):
            kept[n] = _keeps_to_a_path(runs[runs[:, 3] == n], change, near, window)
    else:
        kept &= sizes >= limits.least_area
    if limits.is_crowded and (kept & (evidence < PLAIN)).any():
        cells = np.s_[window.top : window.top + len(odds), window.left : window.left + odds.shape[1]]
        whole, *others = (totals(change[cells] * image[cells], runs, count) for image in (change, *near))
        kept &= (evidence >= PLAIN) | (np.minimum(*others) > LASTING * whole)
    if not kept.any():
        return None
    return paint(odds, runs[~kept[runs[:, 3]]], np.full(count, -SURE))


def _keeps_to_a_path(runs: Array, change: Array, near: Neighbours, window: Window) -> bool:
    top, bottom = window.top + runs[0, 0], window.top + runs[-1, 0] + 1
    left, right = window.left + runs[:, 1].min(), window.left + runs[:, 2].max()
    peak = max(change[top:bottom, left:right].flat, key=abs)
    around = np.s_[max(top - TRAVEL, 0) : bottom + TRAVEL, max(left - TRAVEL, 0) : right + TRAVEL]
    return all((peak * other[around]).max() > LIKE * peak**2 for other in (near.before, near.after))
