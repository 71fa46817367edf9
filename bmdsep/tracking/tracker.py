"""Masks in, and a bounded time later, each frame's subjects out."""

from dataclasses import replace
from itertools import pairwise
from math import hypot
from typing import NamedTuple

import numpy as np

from ..compute.arrays import Array
from ..settings.separating import MOST_SUBJECTS
from .blobs import Components, find_blobs
from .clutter import SubjectTest
from .counting import CountedJoiner, CountedLinker, CountedPrior, Identities
from .frame_linking import Linker
from .pieces import PieceJoiner
from .stitching import LinkPrior, join, stitch
from .time_spans import TimeSpans
from .tracklets import Observation, Track, Tracklet

WINDOW = 10.0  # Seconds.
_FADING = 0.7  # What is left of an old score at each settling, lest a bough earn one bit by bit.
_BATCH_PIXELS = 2_000_000  # Blobs are found in about so many at a time.


class Sighting(NamedTuple):
    """A subject in one frame."""

    track: Track
    observation: Observation
    seen: bool  # Or else its position is inferred.


class Tracker:
    def __init__(
        self,
        shape: tuple[int, ...],
        period: float,
        *,
        count: int | None = None,
        briefest: float = 0.2,
        any_size: bool = False,
        roi: Array | None = None,
    ) -> None:
        self._spans = spans = TimeSpans.of(period, WINDOW)
        self._roi = None if roi is None else roi.astype(np.float32)
        self._joiner = CountedJoiner(shape[0], count) if count else PieceJoiner(shape[0])
        self._linker = CountedLinker(spans, hypot(*shape), count) if count else Linker(spans, hypot(*shape))
        self._prior = CountedPrior(spans) if count else LinkPrior(spans)
        self._identities = Identities(count) if count else None
        self._test = SubjectTest(shape, self._spans, period, briefest, any_size)
        self._batch: list[Components] = []
        self._batch_size = max(min(_BATCH_PIXELS // (shape[0] * shape[1]), self._spans.second), 1)
        self._noted: set[Tracklet] = set()
        self._steps = self._began = self._settled = self._noted_steps = self._quiet = 0
        self.crowded = 0  # The steps that had more blobs than are tracked.

    def add(self, mask: Array, frame: Array, background: Array) -> list[list[Sighting]]:
        """The sightings of each frame that this one settles. The two pictures are kept for a second."""
        self._batch.append(Components.of(mask, frame, background))
        self.crowded += self._batch[-1].found > MOST_SUBJECTS
        if len(self._batch) < self._batch_size:
            return []
        self._link()
        if self._quiet > self._prior.longest_gap:
            return self._settle(self._steps)
        if self._steps - self._settled >= self._spans.window + 2 * self._spans.second:
            return self._settle(self._steps - self._spans.window)
        return []

    def finish(self) -> list[list[Sighting]]:
        """Settle all frames. More may follow, as after a pause."""
        self._link()
        self._linker.end_all()
        settled, self._began = self._settle(self._steps), self._steps
        return settled

    def _link(self) -> None:
        for blobs in find_blobs(self._batch, self._joiner, self._roi):
            self._linker.add(self._steps, blobs, self._settled)
            self._steps, self._quiet = self._steps + 1, 0 if blobs else self._quiet + 1
        self._batch = []

    def _settle(self, horizon: int) -> list[list[Sighting]]:
        """Decide all that comes before the step `horizon`."""
        tracklets = [one for one in self._linker.tracklets if one.observations]
        self._note_clutter(tracklets)
        following = stitch(tracklets, self._spans, self._prior)
        tails = {one: one.observations for one in following}
        later = set(following.values())
        frames: list[list[Sighting]] = [[] for _ in range(horizon - self._settled)]
        for tracklet in [one for one in tracklets if one not in later and one.first < horizon]:
            tracklet.track, tracklet.parent = tracklet.track or Track(), None
            while tracklet in following and tracklet.last < horizon:
                join(tracklet, following[tracklet], tails)
                tracklet = following[tracklet]
            if not self._identities:
                self._judge(tracklet, following, horizon)
            elif not self._identities.admit(tracklet, horizon):
                continue
            for sighting in self._sightings(tracklet, horizon):
                frames[sighting.observation.step - self._settled].append(sighting)
            self._forget(tracklet, horizon)
        self._linker.tracklets = [one for one in tracklets if one.observations]
        self._settled = horizon
        return frames

    def _note_clutter(self, tracklets: list[Tracklet]) -> None:
        ended = [one for one in tracklets if not (one.is_active or one.parent or one.track)]
        self._test.note([one for one in ended if one not in self._noted], self._steps - self._noted_steps)
        self._noted, self._noted_steps = set(ended), self._steps

    def _judge(self, tracklet: Tracklet, following: dict[Tracklet, Tracklet], horizon: int) -> None:
        """By its score so far, and all that the window shows of what follows."""
        track, observations = tracklet.track, list(tracklet.observations)
        assert track
        if track.is_subject:
            return
        while tracklet in following:
            tracklet = following[tracklet]
            observations += tracklet.observations
        is_whole = track.extent is None and tracklet.last + self._spans.coast < self._steps - 1
        was_there = observations[0].step <= self._began + self._spans.coast
        scores, extents = self._test.scores(observations, track.extent)
        settled = sum(seen.step < horizon for seen in observations)
        track.is_subject = track.score + scores.sum() >= 1 or self._test.is_present(
            observations, is_whole or was_there
        )
        if track.extent is None and not track.is_subject and self._test.is_conspicuous(observations):
            track.shown_until = observations[0].step + self._spans.second
        track.score, track.extent = track.score + scores[:settled].sum(), extents[settled - 1]
        if self._test.is_restless(observations[0].area):
            track.score *= _FADING

    def _sightings(self, tracklet: Tracklet, horizon: int) -> list[Sighting]:
        track, observations, last = tracklet.track, tracklet.observations, tracklet.observations[-1]
        assert track
        horizon = horizon if track.is_subject else min(horizon, track.shown_until)
        found = [
            Sighting(track, seen, not seen.is_hidden)
            for seen in observations
            if self._settled <= seen.step < horizon
        ]
        held = [replace(last, step=horizon)] if track.is_counted else []
        for before, after in pairwise(observations + held):
            missed = after.step - before.step - 1
            if missed > 0 and not (missed > self._spans.coast and before.blob.at_edge):  # Or it has left.
                steps = range(max(before.step + 1, self._settled), min(after.step, horizon))
                toward = after if missed <= self._spans.hidden else replace(before, step=after.step)
                found += [Sighting(track, _between(before, toward, step), False) for step in steps]
        return found

    def _forget(self, tracklet: Tracklet, horizon: int) -> None:
        """Of the settled observations, only the last few are needed, for the velocity."""
        track, observations = tracklet.track, tracklet.observations
        assert track
        if tracklet.last < horizon and not (tracklet.is_active or track.is_counted):
            tracklet.observations = []
            return
        settled = [seen for seen in observations if seen.step < horizon]
        unshared = [seen for seen in settled if seen.alone]
        if new := [seen.blob.histogram for seen in unshared if seen.step >= self._settled]:
            share = 1 if track.histogram is None else len(new) / (len(new) + self._spans.hidden)
            old = 0 if track.histogram is None else track.histogram
            track.histogram = share * np.mean(new, axis=0) + (1 - share) * old
        kept = unshared[-self._spans.confirm :] + [seen for seen in settled[-1:] if not seen.alone]
        tracklet.observations = kept + observations[len(settled) :]


def _between(before: Observation, after: Observation, step: int) -> Observation:
    share = (step - before.step) / (after.step - before.step)
    left, top, right, bottom = (a + share * (b - a) for a, b in zip(before.box, after.box, strict=True))
    centre = before.centre + share * (after.centre - before.centre)
    area = before.area + share * (after.area - before.area)
    return Observation(step, centre, (left, top, right, bottom), area, before.blob, alone=False)
