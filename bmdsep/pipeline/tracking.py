"""From a stream of layers with masks to one with tracks and events, within the user's regions.

Subjects are followed over the whole frame, but for what is ignored. The regions of interest only choose
among the results, so a smaller one never finds more.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from math import ceil, floor, inf

import numpy as np

from ..compute.arrays import Array
from ..errors import check
from ..io.read.description import Description
from ..separation.components import areas, find_runs
from ..settings.separating import MOST_SUBJECTS, Separating
from ..tracking.events import Event, EventFinder
from ..tracking.rows import ROW, Row
from ..tracking.tracker import Sighting, Tracker
from .layers import Layers
from .regions_and_plate import Priors

_CROWDED_STEPS = 10  # With more blobs than are tracked. Fewer are a flash, and get a warning.
_PAUSE = 3.0  # Seconds, and steps. No track is followed across a longer jump in time.


def with_tracks(
    stream: Iterable[Layers], about: Description, separating: Separating, priors: Priors
) -> Iterator[Layers]:
    """The masks may be smaller than the clip. `priors` and `min_area` are then for their size."""
    step = None
    for layers in stream:
        step = step or _TrackingStep(about, separating, priors, layers)
        yield step.apply(layers)


class _TrackingStep:
    def __init__(self, about: Description, separating: Separating, priors: Priors, first: Layers) -> None:
        self._about, self._separating, self._priors = about, separating, priors
        self._period, shape = float(1 / about.rate), first.mask.shape[1:]
        self._zoom = about.shape[2] / shape[1], about.shape[1] / shape[0]
        self._tracked = None if priors.ignored is None else ~priors.ignored
        if separating.count:  # The subjects that are counted are those within the regions.
            self._tracked = priors.roi
        self._tracker = Tracker(
            shape,
            self._period * first.stride,
            count=separating.count,
            briefest=separating.event_min,
            any_size=separating.min_area is not None,
            roi=priors.wanted,
        )
        self._finder = EventFinder(self._period, separating.event_gap, separating.event_min)
        self._waiting: deque[tuple[Event, float]] = deque()  # Each step that is not settled, and its time.
        self._ids, self._time = count(1), inf

    def apply(self, layers: Layers) -> Layers:
        (settled, fractions), rows, events = self._track(layers), [], []
        for sightings in settled:
            step, time = self._waiting.popleft()
            own = sorted(
                filter(None, (self._row(step.peak_frame, time, one, sightings) for one in sightings))
            )
            seen = [row for row in own if row.seen and step.peak_fraction]
            events += self._finder.add(_around(step, seen), {row.id for row in seen})
            rows += own
        events += self._finder.finish() if layers.span.last else []
        undecided = [step for step, _ in self._waiting if step.peak_fraction]
        undecided += [self._finder.open] if self._finder.open else []
        crowded = 0 if self._separating.count else self._tracker.crowded
        check(
            crowded < _CROWDED_STEPS or "tracks" not in (self._separating.only or ()),
            f"{self._about.name}: over {MOST_SUBJECTS} things move at once, too many to track. "
            "Take a part of the frame with --crop, or raise --min-area.",
        )
        return layers.having(
            fractions=tuple(fractions),
            tracks=np.array(rows, ROW),
            events=tuple(
                replace(x, clock=self._about.date_at(x.start, layers.span.part_starts)) for x in events
            ),
            open_since=min((step.start for step in undecided), default=float(layers.span.times[-1])),
            open_peaks=frozenset(step.peak_frame for step in undecided),
            is_crowded=crowded > 0,
        )

    def _track(self, layers: Layers) -> tuple[list[list[Sighting]], list[float]]:
        """The steps that these layers settle, and their fractions. Masks are cleared outside the regions."""
        span, stride, settled, fractions = layers.span, layers.stride, [], []
        frames, backgrounds = map(layers.scene.stretch.apply, (layers.filled, layers.background))
        for j, (mask, time) in enumerate(zip(layers.mask, layers.block.times.tolist(), strict=True)):
            if time - self._time > _PAUSE * max(1, stride * self._period):
                settled += self._tracker.finish()
            tracked = mask if self._tracked is None else mask * self._tracked
            settled += self._tracker.add(tracked, frames[j], backgrounds[j])
            if self._priors.roi is not None:
                _restrict(mask, self._priors.roi, self._separating.min_area)
            numbers, times = (part[j * stride : (j + 1) * stride] for part in (span.numbers, span.times))
            when = numbers[0], numbers[-1], float(times[0]), float(times[-1]) + self._period
            fractions.append(float(np.count_nonzero(mask) / mask.size))
            peak = numbers[min(stride // 2, len(numbers) - 1)], fractions[-1]
            self._waiting.append((Event(*when, *peak, self._box_of(mask)), time))
            self._time = time
        return settled + (self._tracker.finish() if span.last else []), fractions

    def _row(self, number: int, time: float, sighting: Sighting, everyone: list[Sighting]) -> Row | None:
        """None if it is outside the regions."""
        (track, observation, seen), (across, down) = sighting, self._zoom
        if (region := self._region(sighting, everyone)) is None:
            return None
        track.id = track.id or next(self._ids)
        centre = (observation.centre.real + 0.5) * across - 0.5, (observation.centre.imag + 0.5) * down - 0.5
        box, area = self._enlarged(*map(round, observation.box)), round(observation.area * across * down)
        return Row(number, time, track.id, *centre, *box, area, int(seen), region)

    def _region(self, sighting: Sighting, everyone: list[Sighting]) -> int | None:
        """That of its centre, or else of most of its pixels. Those of a group go to the nearest member."""
        (_, observation, seen), labels = sighting, self._priors.regions
        if labels is None:
            return 0
        if seen and observation.blob.area_in_roi < (self._separating.min_area or 1):
            return None
        region = int(labels[round(observation.centre.imag), round(observation.centre.real)])
        if not region and seen:
            x, y = observation.blob.points.astype(int).T
            group = [other for _, other, shows in everyone if shows and other.blob is observation.blob]
            nearest = np.min([np.abs(x + 1j * y - other.centre) for other in group], axis=0)
            own = labels[y, x][np.abs(x + 1j * y - observation.centre) <= nearest]
            if observation.alone or own.any():
                region = 1 + int(np.bincount(own, minlength=2)[1:].argmax())
        return region or None

    def _box_of(self, mask: Array) -> tuple[int, int, int, int]:
        """One that holds all that may be in an event."""
        if self._priors.roi is None or not len(rows := np.flatnonzero(mask.max(axis=1))):
            return 0, 0, self._about.shape[2], self._about.shape[1]
        columns = np.flatnonzero(mask[rows[0] : rows[-1] + 1].max(axis=0))
        return self._enlarged(columns[0], rows[0], columns[-1] + 1, rows[-1] + 1)

    def _enlarged(self, left: float, top: float, right: float, bottom: float) -> tuple[int, int, int, int]:
        across, down = self._zoom
        x, y = floor(left * across), floor(top * down)
        return x, y, max(ceil(right * across - 1e-6) - x, 1), max(ceil(bottom * down - 1e-6) - y, 1)


def _around(step: Event, rows: list[Row]) -> Event:
    """With its box drawn in to the boxes of these rows."""
    if not rows:
        return step
    left, top, width, height = step.box
    x, y = max(min(row.x for row in rows), left), max(min(row.y for row in rows), top)
    right = min(max(row.x + row.width for row in rows), left + width)
    bottom = min(max(row.y + row.height for row in rows), top + height)
    return replace(step, box=(x, y, max(right - x, 1), max(bottom - y, 1)))


def _restrict(mask: Array, roi: Array, min_area: int | None) -> None:
    """Clear a mask outside `roi`, and of what is then under `min_area`."""
    mask *= roi
    if min_area and mask.any():
        runs, found = find_runs(mask)
        for row, first, end, _ in runs[(areas(runs, found) < min_area)[runs[:, 3]]]:
            mask[row, first:end] = 0
