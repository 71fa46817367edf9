"""Joining tracklets into tracks: one assignment of ends to later starts, by position, velocity and looks.

Costs are negative log likelihoods, against the chance that one subject has gone and another has come.
"""

from typing import NamedTuple

import numpy as np

from ..compute.arrays import Array
from .appearance import embedding
from .assignment import match
from .timing import Timing
from .tracklets import Tracklet, velocity

_BIRTH = 9.0  # That a subject vanishes, and another appears, within the frame.
_AT_EDGE = 4.0  # So much less for each of the two that happens at the frame's edge.
_BRIEF = 10.0  # And so much less, over its number of observations, for each: what is brief is often clutter.
_PLACE = 0.45  # The deviation of a predicted position: in the subject's sides...
_DRIFT = 0.5  # ...more sides for each second, and this share of the way.
_CONFUSED, _CONFUSION = 0.5, 2.0  # Two that came within so many sides of each other are off by so many more.
_TURN = 1.0  # The weight of a change of velocity.
_LOOKS = 3.0  # The weight of the logarithm of the distance between histograms...
_SAME = 0.03  # ...which is neutral at this distance.
_SURE = 3  # Observations at which a histogram counts half.
_SIZE = 1.5  # The weight of the squared log ratio of areas.
_FORCED = 1000.0  # With a known count nobody is new, so any link is better than none.


class _Ends(NamedTuple):
    """One end of each tracklet."""

    step: Array
    centre: Array
    velocity: Array
    unshared_step: Array  # Where the velocity was measured.
    side: Array
    size: Array  # The logarithm of its area, in typical subjects.
    unshared: Array  # How many of its observations are.
    at_edge: Array
    brevity: Array
    confusion: Array  # From 0 to 1: how nearly it has coincided with another, in the blob that it ends in.
    looks: Array


def stitch(tracklets: list[Tracklet], timing: Timing, counted: bool) -> dict[Tracklet, Tracklet]:
    """The successor of each tracklet that has one."""
    linkable = [one for one in tracklets if counted or one.support > 0.5]
    earlier = [one for one in linkable if not one.is_active]
    later = [one for one in linkable if one.track is None]
    if not (earlier and later):
        return {}
    gaps = np.array([one.first for one in later]) - np.array([one.last for one in earlier])[:, None]
    rows, columns = np.nonzero((gaps > 0) & (counted | (gaps <= timing.hidden)))
    if not len(rows):
        return {}
    ends, starts = _describe(earlier, -1, timing), _describe(later, 0, timing)
    costs = _place_costs(ends, rows, starts, columns, timing)
    near = counted | (costs < 2 * _BIRTH)
    rows, columns = rows[near], columns[near]
    end, start = _Ends(*(part[rows] for part in ends)), _Ends(*(part[columns] for part in starts))
    birth = (
        _FORCED
        if counted
        else _BIRTH
        - _BRIEF * (end.brevity + start.brevity)
        - _AT_EDGE * (end.at_edge + start.at_edge) * (gaps[rows, columns] > 1)
    )
    gains = birth - costs[near] - _other_costs(end, start, timing)
    has_left = (end.at_edge & start.at_edge) * (gaps[rows, columns] > timing.confirm)
    gains *= counted | (1 - has_left)
    pairs = zip(rows.tolist(), columns.tolist(), strict=True)
    return {earlier[row]: later[n] for row, n in match(dict(zip(pairs, gains.tolist(), strict=True))).items()}


def _describe(tracklets: list[Tracklet], end: int, timing: Timing) -> _Ends:
    """`end` is 0 for their starts, and -1 for their ends."""

    def one(tracklet: Tracklet) -> tuple[object, ...]:
        seen, unshared = tracklet.observations[end], tracklet.unshared
        near = (unshared[-timing.confirm :] if end else unshared[: timing.confirm]) or [seen]
        some = (unshared[-timing.hidden :] if end else unshared[: timing.hidden]) or [seen]
        some = some[:: -(-len(some) // 12)]
        histogram, count = np.mean([x.blob.histogram for x in some], axis=0), len(unshared)
        if end and tracklet.track and tracklet.track.histogram is not None:
            share = count / (count + timing.second)
            histogram, count = (
                share * histogram + (1 - share) * tracklet.track.histogram,
                count + timing.second,
            )
        middle = sorted(some, key=lambda x: x.area)[len(some) // 2]
        size = np.log(middle.blob.subjects * middle.area / middle.blob.area + 1e-3)
        brevity = 0 if tracklet.track and tracklet.track.is_subject else 1 / (1 + tracklet.support)
        shared = [x for x in tracklet.observations if end and x.step > near[end].step * bool(unshared)] or [
            near[end]
        ]
        side = max(middle.area, 4) ** 0.5
        return (
            seen.step,
            seen.centre,
            velocity(near),
            near[end].step,
            side,
            size,
            count,
            int(seen.blob.at_edge),
            brevity,
            np.exp(-((min(x.nearest for x in shared) / side / _CONFUSED) ** 2)),
            embedding(histogram),
        )

    return _Ends(*map(np.array, zip(*map(one, tracklets), strict=True)))


def _place_costs(ends: _Ends, rows: Array, starts: _Ends, columns: Array, timing: Timing) -> Array:
    """Student's t, so that a subject that was lost for long is looked for anywhere."""
    gaps = starts.step[columns] - ends.step[rows]
    ways = np.minimum(gaps, timing.hidden) * (ends.velocity[rows] + starts.velocity[columns]) / 2
    sides = (ends.side[rows] + starts.side[columns]) / 2
    spreads = _PLACE * sides + _DRIFT * (sides * gaps / timing.second + abs(ways))
    spreads += _CONFUSION * sides * ends.confusion[rows]
    misses = (abs(starts.centre[columns] - ends.centre[rows] - ways) / spreads) ** 2
    return np.asarray(4 * np.log1p(misses / 6) + 2 * np.log(spreads / (_PLACE * sides)))


def _other_costs(end: _Ends, start: _Ends, timing: Timing) -> Array:
    fewer = np.minimum(end.unshared, start.unshared)
    distances = 1 - np.einsum("nk,nk->n", end.looks, start.looks)
    looks = _LOOKS * np.log((distances + _SAME / 4) / (1.25 * _SAME)) + _SIZE * (end.size - start.size) ** 2
    usual = ((end.side + start.side) / timing.second + abs(end.velocity) + abs(start.velocity)) / 4
    turn = np.log1p((abs(end.velocity - start.velocity) / usual) ** 2) - 1
    turn *= timing.hidden / (timing.hidden + start.unshared_step - end.unshared_step)
    return np.asarray(fewer / (fewer + _SURE) * (looks + _TURN * turn))


def join(early: Tracklet, late: Tracklet, tails: dict[Tracklet, list]) -> None:
    """Move the observations of `early` to the front of `late`.

    If frame-to-frame linking had the two confused within a blob, they change over where they were closest.
    """
    own = early.observations
    if late.parent in tails and late.parent is not early:
        other = {seen.step: seen for seen in tails[late.parent]}
        both = [seen for seen in own if seen.step in other and other[seen.step].blob is seen.blob]
        if both:
            closest = min(both, key=lambda seen: abs(seen.centre - other[seen.step].centre)).step
            own = [other.get(seen.step, seen) if seen.step > closest else seen for seen in own]
    late.observations[:0], late.track, late.parent = own, early.track, None
    late.support += early.support
    early.observations, early.parent = [], None
