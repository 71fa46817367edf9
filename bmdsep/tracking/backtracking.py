"""Two subjects have come out of one blob and stayed apart: following both back in time, within that blob."""

from dataclasses import replace
from statistics import fmean, median

from .occlusion import Target, share
from .time_spans import TimeSpans
from .tracklets import Observation, Tracklet

_COMPARABLE = 0.25  # One that has under this share of the other's area is a scrap of it.
_HELD_BOTH = 0.62  # The blob held both for as long as it had this share of their areas together.


def split_backward(
    new: Tracklet, old: Tracklet, settled: int, spans: TimeSpans
) -> tuple[Tracklet, Tracklet] | None:
    """Extend the tracklet that came out of `old`, no further back than the step `settled`.

    The one that it came out of is cut where the two met. Its earlier and its later part are returned.
    """
    new = _before(new, 0)
    old = _before(old, new.first)
    before = [seen for seen in old.observations if seen.step < new.first]
    after = old.observations[len(before) :]
    pair = new.unshared[: spans.confirm], [seen for seen in after if seen.alone][: spans.confirm]
    if not all(pair):
        return None
    areas = sorted(median(seen.area for seen in some) for some in pair)
    targets, both, heads = [_met_in_reverse(some) for some in pair], sum(areas), []
    while before and before[-1].alone and before[-1].step >= settled and areas[0] >= _COMPARABLE * areas[1]:
        if fmean(seen.area for seen in before[-spans.confirm :]) < _HELD_BOTH * both:
            break
        seen = before.pop()
        heads.append(share(seen.blob, targets, seen.step))
        for target, part in zip(targets, heads[-1], strict=True):
            target.update(part)
    if not heads:
        return None
    new.observations[:0] = [parts[0] for parts in reversed(heads)]
    rest = Tracklet([parts[1] for parts in reversed(heads)] + after, old, old.is_active, old.support)
    old.observations, old.is_active = before, False
    return old, rest


def _before(tracklet: Tracklet, step: int) -> Tracklet:
    """Among a tracklet and those that it continues, the last that began before `step`, or else the first."""
    while (parent := tracklet.parent) and parent.observations:
        if tracklet.observations and tracklet.first < step:
            break
        tracklet = parent
    return tracklet


def _met_in_reverse(observations: list[Observation]) -> Target:
    target = Target.of(observations[-1])
    for seen in observations[-2::-1]:
        target.update(replace(seen))
    return target
