"""From the blobs of consecutive frames to tracklets."""

from collections.abc import Iterable
from dataclasses import dataclass

from .association import associate
from .backtracking import split_backward
from .blobs import Blob
from .occlusion import Target, share
from .time_spans import TimeSpans
from .tracklets import Observation, Tracklet

_ROOM = 1.15  # A blob shows that it holds several subjects when it has so many times the largest one's area.
_LEAST_MEMBER = 0.12  # One that has under this share of the largest one's area is simply a part of it.


@dataclass(eq=False)
class _Active:
    target: Target
    tracklet: Tracklet
    group: frozenset["_Active"] = frozenset()  # Those with which it shared its last blob, itself included.
    hidden: int = 0  # Steps for which that blob has had no room for it.
    origin: "_Active | None" = None  # Whose blob it came out of, as a newcomer.


class Linker:
    """New tracklets are appended to `tracklets`."""

    def __init__(self, spans: TimeSpans, diagonal: float) -> None:
        self.tracklets: list[Tracklet] = []
        self._spans, self._diagonal, self._mature = spans, diagonal, spans.mature
        self._active: list[_Active] = []

    def add(self, step: int, blobs: list[Blob], settled: int) -> None:
        """Nothing before the step `settled` is changed."""
        spans, active = self._spans, self._active
        members, origins = associate(
            [one.target for one in active], blobs, step, self._mature, self._diagonal
        )
        for n, (blob, group) in enumerate(zip(blobs, members, strict=True)):
            if group:
                self._continue(step, blob, [active[t] for t in group])
            else:
                seen, origin = Observation.of(step, blob), active[origins[n]] if n in origins else None
                active.append(_Active(Target.of(seen), self._begin([seen]), origin=origin))
        for one in active:
            if one.origin and one.target.count >= spans.confirm:
                self._split_backward(one, one.origin, settled)
        kept = [x for x in active if step - x.target.last.step <= spans.coast and x.hidden <= spans.hidden]
        followed = self._to_follow([one.target for one in kept], step)
        self._keep([kept[n] for n in followed], step)

    def end_all(self) -> None:
        self._keep([], None)

    def _to_follow(self, targets: list[Target], step: int) -> Iterable[int]:
        return range(len(targets))

    def _keep(self, kept: list[_Active], step: int | None) -> None:
        """End the others, without what they were given in this step."""
        for one in set(self._active).difference(kept):
            one.tracklet.is_active, one.origin, one.group = False, None, frozenset()
            if one.target.last.step == step:
                one.tracklet.observations.pop()
        self._active = kept

    def _begin(self, observations: list[Observation], parent: Tracklet | None = None) -> Tracklet:
        self.tracklets.append(Tracklet(observations, parent))
        return self.tracklets[-1]

    def _continue(self, step: int, blob: Blob, group: list[_Active]) -> None:
        largest = max(group, key=lambda one: one.target.area)
        if len(group) > 1:
            least, mature = _LEAST_MEMBER * largest.target.area, self._mature
            group = [x for x in group if x.target.area >= least and x.target.support >= mature] or [largest]
        together = frozenset(group if len(group) > 1 else ())
        parts = share(blob, [one.target for one in group], step) if together else [Observation.of(step, blob)]
        for one, seen in zip(group, parts, strict=True):
            if one.group - together:
                one.tracklet.is_active = False
                one.tracklet = self._begin([], one.tracklet)
            seen.is_hidden = (
                bool(together) and one is not largest and blob.area <= _ROOM * largest.target.area
            )
            one.group, one.hidden = together, (one.hidden + 1) * seen.is_hidden
            one.tracklet.observations.append(seen)
            one.target.update(seen)
            one.tracklet.support = one.target.support

    def _split_backward(self, new: _Active, old: _Active, settled: int) -> None:
        new.origin = None
        if parts := split_backward(new.tracklet, old.tracklet, settled, self._spans):
            self.tracklets.append(parts[1])
            if old.tracklet is parts[0]:
                old.tracklet = parts[1]
