"""From the blobs of consecutive frames to tracklets."""

from dataclasses import dataclass, replace
from itertools import product
from math import log

import numpy as np

from .assignment import Gains, match
from .blobs import Blob, Box
from .occlusion import Target, share
from .timing import Timing
from .tracklets import Observation, Tracklet

_GATE = 0.8  # How far a subject may be from its prediction: in its own sides...
_SPEED_GATE = 0.7  # ...and steps.
_FIRST_STEP = 2.0  # With no velocity yet, it may have come so many sides...
_FIRST_SHARE = 0.02  # ...and this share of the frame's diagonal.
_COVERED = 0.5  # A subject is within another's blob if so much of its predicted box is.
_ENGULFED = 3.0  # A blob of so many times its area is not the subject itself.
_ROOM = 1.15  # A blob shows that it holds several subjects when it has so many times the largest one's area.
_LEAST_MEMBER = 0.12  # Anything smaller than this share of a blob is simply a part of it.
_LEAST_COUNTED = 0.25  # With a known count: a blob of fewer typical areas is none of them.
_WAS_GROUP = 0.62  # A blob that parts in two held both for as long as it had this share of their area.
_FEW_PAIRS = 9  # Trying them all is quicker than sifting them.


@dataclass(eq=False)
class _Active:
    target: Target
    tracklet: Tracklet
    group: frozenset["_Active"] = frozenset()  # Those with which it shared its last blob, itself included.
    hidden: int = 0  # Steps for which that blob has had no room for it.
    origin: "_Active | None" = None  # Whose blob it came out of, as a newcomer.


class Linker:
    """New tracklets are appended to `tracklets`. With a `count`, at most so many are followed at once."""

    def __init__(self, timing: Timing, diagonal: float, count: int | None) -> None:
        self.tracklets: list[Tracklet] = []
        self._timing, self._diagonal, self._count = timing, diagonal, count
        self._active: list[_Active] = []

    def add(self, step: int, blobs: list[Blob], settled: int) -> None:
        """Nothing before the step `settled` is changed."""
        if self._count:
            blobs = [blob for blob in blobs if blob.subjects >= _LEAST_COUNTED]
        members, origins = self._members(step, blobs)
        for n, (blob, group) in enumerate(zip(blobs, members, strict=True)):
            if group:
                self._continue(step, blob, group)
                continue
            seen = Observation.of(step, blob)
            self._active.append(_Active(Target.of(seen), self._begin([seen]), origin=origins.get(n)))
        for one in self._active:
            if one.origin and one.target.count >= self._timing.confirm:
                self._split_backward(one, one.origin, settled)
                one.origin = None
        kept = [one for one in self._active if step - one.target.last.step <= self._timing.coast]
        kept = [one for one in kept if one.hidden <= self._timing.hidden]
        if self._count and len(kept) > self._count:
            kept = sorted(kept, key=lambda one: -self._strength(one, step))[: self._count]
        self._end(set(self._active) - set(kept), step)
        self._active = kept

    def end_all(self) -> None:
        self._end(set(self._active), -1)
        self._active = []

    def _end(self, ended: set[_Active], step: int) -> None:
        for one in ended:
            one.tracklet.is_active = False
            if one.target.last.step == step:
                one.tracklet.observations.pop()

    def _strength(self, one: _Active, step: int) -> float:
        """A reflection is fainter than its subject. One that is followed already keeps its place."""
        target, contrast = one.target, one.tracklet.observations[-1].blob.contrast
        return target.area * contrast * (1.3 if target.count > 1 else 1) * (target.last.step == step)

    def _begin(self, observations: list[Observation], parent: Tracklet | None = None) -> Tracklet:
        self.tracklets.append(Tracklet(observations, parent))
        return self.tracklets[-1]

    def _members(self, step: int, blobs: list[Blob]) -> tuple[list[list[_Active]], dict[int, _Active]]:
        """Those in each blob; and for a blob that lies within someone's predicted box, who that is."""
        members: list[list[_Active]] = [[] for _ in blobs]
        gains: Gains = {}
        covers: dict[int, tuple[float, int]] = {}
        origins: dict[int, tuple[float, int]] = {}
        centres = [one.target.predicted(step) for one in self._active]
        boxes = [one.target.box_at(centre) for one, centre in zip(self._active, centres, strict=True)]
        gates = [self._gate(one.target) for one in self._active]
        for row, n in _neighbours(boxes, gates, [blob.box for blob in blobs]):
            target, blob = self._active[row].target, blobs[n]
            common = _area(*map(max, boxes[row][:2], blob.box[:2]), *map(min, boxes[row][2:], blob.box[2:]))
            covered, within = common / _area(*boxes[row]), common / _area(*blob.box)
            miss = (abs(blob.centre - centres[row]) / gates[row]) ** 2
            if blob.area > _ENGULFED * max(target.area, target.last.area) and self._is_mature(target):
                covered *= _reaches(blob, centres[row], target.area**0.5)
            elif miss < 1 or covered > _COVERED:
                gain = max(1 - miss, 0) / (1 + log(blob.area / target.area) ** 2) + covered * (1 + within)
                gains[row, n] = gain if self._is_mature(target) else gain / 2
            if covered > _COVERED and self._is_mature(target):
                covers[row] = max(covers.get(row, (0, 0)), (covered, n))
            if within > _COVERED / 2:
                origins[n] = max(origins.get(n, (0, 0)), (within, row))
        pairs = match(gains)
        taken = set(pairs.values())
        for row, n in sorted(({row: n for row, (_, n) in covers.items()} | pairs).items()):
            members[n].append(self._active[row])
        for n, (blob, group) in enumerate(zip(blobs, members, strict=True)):
            if n not in taken and blob.area > _ENGULFED * sum(one.target.area for one in group):
                group.clear()  # It is someone new, who hides them.
        return members, {n: self._active[row] for n, (_, row) in origins.items()}

    def _is_mature(self, target: Target) -> bool:
        return target.support >= self._timing.mature

    def _gate(self, target: Target) -> float:
        side = target.area**0.5
        if target.count == 1:
            return float(_FIRST_STEP * side + _FIRST_SHARE * self._diagonal)
        return float(_GATE * side + _SPEED_GATE * abs(target.velocity) + 1)

    def _continue(self, step: int, blob: Blob, group: list[_Active]) -> None:
        if len(group) > 1:
            largest = max(group, key=lambda one: one.target.area)
            least = _LEAST_MEMBER * largest.target.area
            group = [one for one in group if one.target.area >= least and self._is_mature(one.target)] or [
                largest
            ]
            for one in group:
                has_room = one is largest or blob.area > _ROOM * largest.target.area
                one.hidden = 0 if has_room else one.hidden + 1
        targets, together = [one.target for one in group], frozenset(group if len(group) > 1 else ())
        parts = share(blob, targets, step) if together else [Observation.of(step, blob)]
        for one, seen in zip(group, parts, strict=True):
            if one.group - together:
                one.tracklet.is_active = False
                one.tracklet = self._begin([], one.tracklet)
            one.group, one.hidden = together, one.hidden * bool(together)
            one.tracklet.observations.append(seen)
            one.target.update(seen)
            one.tracklet.support = one.target.support

    def _split_backward(self, new: _Active, old: _Active, settled: int) -> None:
        """Two have come out of one blob and stayed apart. Follow both back in time, while it has room."""
        mine, theirs = _root(new.tracklet, 0), None
        born = mine.first
        theirs = _root(old.tracklet, born)
        before = [seen for seen in theirs.observations if seen.step < born]
        pair = (
            mine.unshared[: self._timing.confirm],
            [x for x in theirs.unshared if x.step >= born][: self._timing.confirm],
        )
        if born <= settled or not (before and all(pair)):
            return
        sizes = [float(np.median([seen.area for seen in some])) for some in pair]
        if min(sizes) < _LEAST_COUNTED * max(sizes):
            return
        targets, heads = [_reversed(some) for some in pair], []
        both = sum(sizes)
        after = theirs.observations[len(before) :]
        while before and (seen := before[-1]).alone and seen.step >= settled:
            if np.mean([x.area for x in before[-self._timing.confirm :]]) < _WAS_GROUP * both:
                break
            both += (seen.area - both) / self._timing.hidden  # They may have been farther away.
            parts = share(before.pop().blob, targets, seen.step)
            for target, part in zip(targets, parts, strict=True):
                target.update(part)
            heads.append(parts)
        if not heads:
            return
        mine.observations[:0] = [parts[0] for parts in reversed(heads)]
        rest = self._begin([parts[1] for parts in reversed(heads)] + after, theirs)
        rest.support = theirs.support
        rest.is_active, theirs.is_active, theirs.observations = theirs.is_active, False, before
        if old.tracklet is theirs:
            old.tracklet = rest


def _root(tracklet: Tracklet, step: int) -> Tracklet:
    """Among a tracklet and those that it continues, the last that began before `step`, or else the first."""
    while (
        tracklet.parent
        and tracklet.parent.observations
        and not (tracklet.observations and tracklet.first < step)
    ):
        tracklet = tracklet.parent
    return tracklet


def _reversed(observations: list[Observation]) -> Target:
    """A target that has met these in reverse order."""
    target = Target.of(observations[-1])
    for seen in observations[-2::-1]:
        target.update(replace(seen))
    return target


def _neighbours(boxes: list[Box], margins: list[float], others: list[Box]) -> list[tuple[int, int]]:
    """At least all the pairs of a box and another that come within the first one's margin."""
    if len(boxes) * len(others) <= _FEW_PAIRS:
        return list(product(range(len(boxes)), range(len(others))))
    (left, top, right, bottom), other = np.array(boxes).T[:, :, None], np.array(others).T
    apart = np.maximum(
        np.maximum(left - other[2], other[0] - right), np.maximum(top - other[3], other[1] - bottom)
    )
    return list(zip(*(some.tolist() for some in np.nonzero(apart < np.array(margins)[:, None])), strict=True))


def _reaches(blob: Blob, place: complex, side: float) -> bool:
    """Whether a blob, and not just its box, comes as near to a place as this side and its points' spacing."""
    nearest = np.square(blob.points - (place.real, place.imag)).sum(axis=1).min()
    return bool(nearest <= side**2 / 4 + 2 * blob.area / len(blob.points))


def _area(left: float, top: float, right: float, bottom: float) -> float:
    return max(right - left, 0) * max(bottom - top, 0)
