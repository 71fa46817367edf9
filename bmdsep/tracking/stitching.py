"""Joining tracklets into tracks: an assignment of ends to later starts, by position, velocity and looks.

Costs are negative log likelihoods, against the chance that one subject has gone and another has come.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from ..compute.arrays import Array
from .appearance import embedding
from .assignment import match
from .time_spans import TimeSpans
from .tracklets import Observation, Tracklet, velocity

_BIRTH = 9.0  # That a subject vanishes, and another appears, within the frame.
_AT_EDGE = 4.0  # So much less for each of the two that happens at the frame's edge.
_BRIEF = 10.0  # And so much less, over its support, for each: what is brief is often clutter.
_HIDING = 1.0  # For each second out of sight.
_PLACE = 0.45  # The deviation of a predicted position: in the subject's sides...
_DRIFT = 0.5  # ...more sides for each second, and this share of the way.
_CONFUSED, _CONFUSION = 0.5, 2.0  # Two that came within so many sides of each other are off by so many more.
_LOOKS = 3.0  # The weight of the logarithm of the distance between histograms...
_SAME = 0.03  # ...which is neutral at this distance.
_SIZE = 1.5  # The weight of the squared log ratio of areas.
_STEADY = 10  # Velocities differ by about the sum of both speeds and both sides a second, over this.
_SURE = 3  # Observations at which looks, size and velocity count half.
_MOST_LINKED = 1500  # Tracklets, and...
_MOST_PAIRS = 10_000  # ...pairs of them. In snow there are far more, and only the likeliest take part.
_SAMPLED = 12  # Observations from which the looks are taken.


class Ends(NamedTuple):
    """One end of each tracklet."""

    step: Array
    centre: Array
    velocity: Array
    side: Array
    size: Array  # The logarithm of its area, in typical subjects.
    looks: Array
    weight: Array  # The number of observations that these two stand for.
    at_edge: Array
    brevity: Array
    confusion: Array  # From 0 to 1: how nearly it has coincided with another, in the blob that it ends in.


class LinkPrior:
    """Which links are considered, and what one gains before its costs, where subjects come and go."""

    def __init__(self, spans: TimeSpans) -> None:
        self._spans = spans
        self.longest_gap: float = spans.hidden

    def linkable(self, tracklets: list[Tracklet]) -> list[Tracklet]:
        some = [one for one in tracklets if one.support > 0.5]
        return some if len(some) <= _MOST_LINKED else sorted(some, key=lambda x: -x.support)[:_MOST_LINKED]

    def gains(self, ends: Ends, rows: Array, starts: Ends, columns: Array) -> Array:
        gaps, brevity = starts.step[columns] - ends.step[rows], ends.brevity[rows] + starts.brevity[columns]
        edges = (ends.at_edge[rows] + starts.at_edge[columns]) * (gaps > 1)
        gains = _BIRTH - _BRIEF * brevity - _AT_EDGE * edges - _HIDING * gaps / self._spans.second
        return np.where((edges == 2) & (gaps > self._spans.confirm), -np.inf, gains)  # It has left.


def stitch(tracklets: list[Tracklet], spans: TimeSpans, prior: LinkPrior) -> dict[Tracklet, Tracklet]:
    """The successor of each tracklet that has one.

    A brief tracklet shows little of its subject. So the assignment is made twice, and the second time each
    end has the looks and the velocity of all that led to it.
    """
    linkable = prior.linkable(tracklets)
    earlier = sorted((one for one in linkable if not one.is_active), key=lambda one: one.last)
    later = [one for one in linkable if one.track is None]
    gaps = np.array([one.first for one in later]) - np.array([one.last for one in earlier])[:, None]
    rows, columns = np.nonzero((gaps > 0) & (gaps <= prior.longest_gap))
    if not len(rows):
        return {}
    ends, starts = _describe(earlier, -1, spans), _describe(later, 0, spans)
    gains = prior.gains(ends, rows, starts, columns) - _place_costs(ends, rows, starts, columns, spans)
    order = np.lexsort((-gains, rows))
    ranks = np.arange(len(rows)) - np.searchsorted(rows, rows)
    kept = order[(ranks < _MOST_PAIRS // len(earlier) + 3) & (gains[order] > -_BIRTH / 2)]
    rows, columns, gains = rows[kept], columns[kept], gains[kept]
    pairs = list(zip(rows.tolist(), columns.tolist(), strict=True))

    def solve() -> dict[int, int]:
        costs = _other_costs(Ends(*(x[rows] for x in ends)), Ends(*(x[columns] for x in starts)), spans)
        return match(dict(zip(pairs, (gains - costs).tolist(), strict=True)))

    row_of = {one: row for row, one in enumerate(earlier)}
    for row, column in sorted(solve().items()):
        if (next_row := row_of.get(later[column])) is not None:
            _inherit(ends, row, next_row, spans)
    return {earlier[row]: later[column] for row, column in solve().items()}


def join(early: Tracklet, late: Tracklet, tails: dict[Tracklet, list[Observation]]) -> None:
    """Move the observations of `early` to the front of `late`.

    If frame-to-frame linking had the two confused within a blob, they change over where they were closest.
    """
    own = early.observations
    if late.parent in tails and late.parent is not early:
        other = {seen.step: seen for seen in tails[late.parent]}
        if both := [seen for seen in own if seen.step in other and other[seen.step].blob is seen.blob]:
            closest = min(both, key=lambda seen: abs(seen.centre - other[seen.step].centre)).step
            own = [other.get(seen.step, seen) if seen.step > closest else seen for seen in own]
    late.observations[:0], late.track, late.parent = own, early.track, None
    late.support += early.support
    early.observations, early.parent = [], None


def _describe(tracklets: list[Tracklet], end: int, spans: TimeSpans) -> Ends:
    """`end` is 0 for their starts, and -1 for their ends."""

    def one(tracklet: Tracklet) -> tuple[object, ...]:
        seen, unshared, track = tracklet.observations[end], tracklet.unshared, tracklet.track
        near = (unshared[-spans.confirm :] if end else unshared[: spans.confirm]) or [seen]
        some = (unshared[-spans.hidden :] if end else unshared[: spans.hidden]) or [seen]
        weight, some = min(len(unshared), spans.hidden), some[:: -(-len(some) // _SAMPLED)]
        areas = np.array([x.area for x in some], np.float32) + 1  # A partly hidden view counts less.
        histogram = (areas / areas.sum()) @ np.array([x.blob.histogram.ravel() for x in some])
        if end and track and track.histogram is not None:
            histogram, weight = weight * histogram + spans.hidden * track.histogram.ravel(), spans.hidden
        middle = some[areas.argsort()[len(some) // 2]]
        size, side = (
            log(middle.blob.subjects * (middle.area + 1) / middle.blob.area),
            max(middle.area, 4) ** 0.5,
        )
        brevity = 0 if track and track.is_subject else 1 / (1 + tracklet.support)
        tail = (
            tracklet.observations
            if not unshared
            else [x for x in tracklet.observations if x.step > near[-1].step]
        )
        confusion = exp(-((min(x.nearest for x in tail) / side / _CONFUSED) ** 2)) if end and tail else 0
        motion = seen.step, seen.centre, velocity(near)
        return *motion, side, size, embedding(histogram), weight, int(seen.blob.at_edge), brevity, confusion

    return Ends(*map(np.array, zip(*map(one, tracklets), strict=True)))


def _inherit(ends: Ends, earlier: int, later: int, spans: TimeSpans) -> None:
    if ends.weight[later] < _SURE:
        ends.velocity[later] = ends.velocity[earlier]
    if total := ends.weight[earlier] + ends.weight[later]:
        for values in ends.looks, ends.size:
            values[later] += ends.weight[earlier] / total * (values[earlier] - values[later])
        ends.looks[later] /= np.linalg.norm(ends.looks[later])
        ends.weight[later] = min(total, spans.hidden)


def _place_costs(ends: Ends, rows: Array, starts: Ends, columns: Array, spans: TimeSpans) -> Array:
    """A miss costs as in Student's t, so that a subject that was lost for long is looked for anywhere."""
    gaps = starts.step[columns] - ends.step[rows]
    ways = np.minimum(gaps, spans.hidden) * (ends.velocity[rows] + starts.velocity[columns]) / 2
    sides = (ends.side[rows] + starts.side[columns]) / 2
    deviations = _PLACE + _CONFUSION * ends.confusion[rows] + _DRIFT * gaps / spans.second
    spreads = sides * deviations + _DRIFT * abs(ways)
    misses = (abs(starts.centre[columns] - ends.centre[rows] - ways) / spreads) ** 2
    return np.asarray(4 * np.log1p(misses / 6) + 2 * np.log(spreads / (_PLACE * sides)))


def _other_costs(end: Ends, start: Ends, spans: TimeSpans) -> Array:
    fewer = np.minimum(end.weight, start.weight)
    distances = 1 - np.einsum("nk,nk->n", end.looks, start.looks)
    looks = _LOOKS * np.log((distances + _SAME / 4) / (1.25 * _SAME)) + _SIZE * (end.size - start.size) ** 2
    usual = ((end.side + start.side) / spans.second + abs(end.velocity) + abs(start.velocity)) / _STEADY
    turn = np.log1p((abs(end.velocity - start.velocity) / usual) ** 2) - 2
    return np.asarray(fewer / (fewer + _SURE) * (looks + turn))
