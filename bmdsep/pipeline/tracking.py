"""From a stream of layers with masks to one with tracks and events, within the user's regions.

Subjects are followed over the whole frame, but for what is ignored. The regions of interest only choose
among the results, so a smaller one never finds more.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from math import ceil, floor

import numpy as np

from ..compute.arrays import Array
from ..errors import check
from ..io.read.description import Description
from ..separation.components import areas, find_runs
from ..settings.separating import MOST_SUBJECTS, Separating
from ..tracking.events import Event, EventFinder
from ..tracking.rows import ROW
from ..tracking.tracker import Sighting, Tracker
from .layers import Layers
from .priors import Priors

_CROWDED_STEPS = 10  # With more blobs than are tracked. Fewer are a flash, and get a warning.


def with_tracks(
    stream: Iterable[Layers], about: Description, separating: Separating, priors: Priors
) -> Iterator[Layers]:
    """The masks may be smaller than the clip. `priors` and `min_area` are then for their size."""
    follower = None
    for layers in stream:
        follower = follower or _Follower(about, separating, priors, layers)
        yield follower.follow(layers)


class _Follower:
    def __init__(self, about: Description, separating: Separating, priors: Priors, first: Layers) -> None:
        self._about, self._separating, self._priors = about, separating, priors
        self._period, shape = float(1 / about.rate), first.mask.shape[1:]
        self._zoom = about.shape[2] / shape[1], about.shape[1] / shape[0]
        # The subjects that are counted are those within the regions.
        self._tracked = (
            priors.roi if separating.count else None if priors.ignored is None else ~priors.ignored
        )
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
        self._ids = count(1)

    def follow(self, layers: Layers) -> Layers:
        span, stride, settled, masks = layers.span, layers.stride, [], layers.mask
        pairs = map(layers.scene.stretch.apply, (layers.filled, layers.background))
        for j, (mask, frame, background) in enumerate(zip(masks, *pairs, strict=True)):
            settled += self._tracker.add(
                mask if self._tracked is None else mask * self._tracked, frame, background
            )
            if self._priors.roi is not None:
                _restrict(mask, self._priors.roi, self._separating.min_area)
            numbers, times = (part[j * stride : (j + 1) * stride] for part in (span.numbers, span.times))
            when = numbers[0], numbers[-1], float(times[0]), float(times[-1]) + self._period
            middle = numbers[min(stride // 2, len(numbers) - 1)]
            step = Event(*when, middle, np.count_nonzero(mask) / mask.size, self._box_of(mask))
            self._waiting.append((step, float(layers.block.times[j])))
        check(
            self._tracker.crowded < _CROWDED_STEPS
            or self._separating.count
            or "tracks" not in (self._separating.only or ()),
            f"{self._about.name}: over {MOST_SUBJECTS} things move at once, too many to track. "
            "Take a part of the frame with --crop, or raise --min-area.",
        )
        rows, events = [], []
        for sightings in settled + (self._tracker.finish() if span.last else []):
            step, time = self._waiting.popleft()
            own = sorted(filter(None, (self._row(step.peak_frame, time, one) for one in sightings)))
            seen = [row for row in own if row[10] and step.peak_fraction]
            events += self._finder.add(_around(step, seen), {row[2] for row in seen})
            rows += own
        events += self._finder.finish() if span.last else []
        undecided = [step for step, _ in self._waiting if step.peak_fraction]
        undecided += [self._finder.open] if self._finder.open else []
        return layers.having(
            tracks=np.array(rows, ROW),
            events=tuple(replace(e, clock=self._about.date_at(e.start, span.part_starts)) for e in events),
            open_since=min((step.start for step in undecided), default=float(span.times[-1])),
            open_peaks=frozenset(step.peak_frame for step in undecided),
            is_crowded=bool(self._tracker.crowded) and not self._separating.count,
        )

    def _row(self, number: int, time: float, sighting: Sighting) -> tuple | None:
        """None if it is outside the regions."""
        (track, observation, seen), labels, region = sighting, self._priors.regions, 0
        (x, y), blob, (across, down) = (
            (observation.centre.real, observation.centre.imag),
            observation.blob,
            self._zoom,
        )
        if labels is not None:
            region = int(labels[min(round(y), len(labels) - 1), min(round(x), labels.shape[1] - 1)])
            if seen and blob.watched < (self._separating.min_area or 1):
                return None
            if not region and seen and observation.alone:
                votes = np.bincount(labels[tuple(blob.points[:, ::-1].astype(int).T)], minlength=2)
                region = 1 + int(votes[1:].argmax())
            if not region:
                return None
        track.id = track.id or next(self._ids)
        centre, area = (
            ((x + 0.5) * across - 0.5, (y + 0.5) * down - 0.5),
            round(observation.area * across * down),
        )
        return (
            number,
            time,
            track.id,
            *centre,
            *self._enlarged(*map(round, observation.box)),
            area,
            int(seen),
            region,
        )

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


def _around(step: Event, rows: list[tuple]) -> Event:
    """With its box drawn in to the boxes of these rows."""
    if not rows:
        return step
    x, y = (max(min(row[5 + n] for row in rows), step.box[n]) for n in (0, 1))
    right, bottom = (
        min(max(row[5 + n] + row[7 + n] for row in rows), step.box[n] + step.box[n + 2]) for n in (0, 1)
    )
    return replace(step, box=(x, y, max(right - x, 1), max(bottom - y, 1)))


def _restrict(mask: Array, roi: Array, min_area: int | None) -> None:
    """Clear a mask outside `roi`, and of what is then under `min_area`."""
    mask *= roi
    if min_area and mask.any():
        runs, found = find_runs(mask)
        for row, first, end, _ in runs[(areas(runs, found) < min_area)[runs[:, 3]]]:
            mask[row, first:end] = 0
