"""review.html for one video."""

import hashlib
from datetime import UTC, datetime
from math import ceil
from pathlib import Path

import numpy as np

from ...io.read.blocks import Timeline
from ...pipeline.layers import Layers
from ...pipeline.plan import Need
from ...settings.separating import Separating
from ...tracking.events import Event
from ..output import Output
from ..registry import OUTPUTS
from ..report import Findings
from ..run import Run
from ..run_statistics import RunStatistics
from ..tables.event_rows import cells_of, row_of
from ..video.clip_names import clip_name, clip_start, shows_whole_frames
from ..video.live_clips import PART_SECONDS
from . import paths
from .document import Data, page
from .geometry import pixel_aspect, stored_corners, view_of
from .thumbnails import PLATE, thumbnail_name

_ABSENCE_SECONDS, _ABSENCE_FRAMES = 1.0, 5  # A scan leaves out fewer frames than that between two rows.
_CLOCK_SLACK = 2.0  # Seconds by which the dates of joined parts may stray from one steady clock.
_CLIPS, _THUMBNAILS = OUTPUTS["clips"].file, OUTPUTS["thumbnails"].file


class VideoPage(Output):
    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        self._paths = paths.Paths(max(_ABSENCE_SECONDS, float(_ABSENCE_FRAMES / run.about.rate)))
        self._paths_of_events: list[list[paths.Path]] = []

    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK

    def add(self, layers: Layers) -> None:
        for rows, event in paths.rows_by_event(layers):
            self._paths.add(rows, event.start if event else layers.open_since)
            if event:
                self._paths_of_events.append(self._paths.take(event))

    def finish(self, statistics: RunStatistics) -> Findings:
        about, timeline = self.run.about, statistics.timeline
        events = [self._event(n, event, timeline) for n, event in enumerate(statistics.events, 1)]
        # Marks are lost when a new scan finds other events, and never pass to those of another video.
        identity = ascii((about.name, [event["cells"] for event in events]))
        start, end = float(timeline.times[0]), float(timeline.times[-1] + 1 / about.rate)
        dates = [about.date_at(time, timeline.part_starts) for time in (start, end)]
        early, late = map(_clock, dates, (start, end))
        is_steady = early is not None and late is not None and abs(late - early) <= _CLOCK_SLACK
        video = {
            "name": about.name,
            "key": hashlib.sha256(identity.encode()).hexdigest()[:16],
            "title": about.title,
            "folder": "",
            "plate": f"{_THUMBNAILS}/{PLATE}",
            "width": about.stored_size[1],
            "height": about.stored_size[0],
            "pixelAspect": pixel_aspect(about),
            "view": view_of(about),
            "start": start,
            "end": end,
            "clock": early if is_steady else None,
            "zone": dates[0].tzname() if dates[0] else None,
            "warnings": timeline.warnings,
            "events": events,
        }
        self.path.write_bytes(page(about.name, [video]))
        return Findings()

    def _event(self, number: int, event: Event, timeline: Timeline) -> Data:
        about, pad = self.run.about, self.run.plan.separating.event_pad
        height, width = about.stored_size
        whole = 0, 0, width + width % 2, height + height % 2
        count = ceil((event.end - event.start + 2 * pad) / PART_SECONDS) if about.is_live else 1
        start = clip_start(event.start, pad, timeline)
        names = (clip_name(number, event.start, 1 + n) for n in range(count))
        return {
            "clock": _clock(event.clock, event.start),
            "start": event.start,
            "end": event.end,
            "subjects": event.subjects,
            "cells": cells_of(row_of(event)),
            "thumbnail": f"{_THUMBNAILS}/{thumbnail_name(number)}",
            "clips": [
                {"address": f"{_CLIPS}/{name}", "start": start + n * PART_SECONDS}
                for n, name in enumerate(names)
            ],
            "clipView": whole if shows_whole_frames(about) else view_of(about),
            "tracks": [self._track(path) for path in self._paths_of_events[number - 1]],
        }

    def _track(self, path: paths.Path) -> Data:
        times = path.points[:, 0].round(3).tolist()
        boxes = np.rint(stored_corners(path.points[:, 1:], self.run.about)).astype(int)
        boxes[:, 2:] = np.maximum(boxes[:, 2:] - boxes[:, :2], 1)
        points = [value for time, box in zip(times, boxes.tolist(), strict=True) for value in (time, *box)]
        return {"id": path.id, "size": int(boxes[:, 2:].max()), "points": points}


def _clock(date: datetime | None, time: float) -> float | None:
    """What a clock that read `date` at `time` read at time 0, in seconds from 1970 in its own zone."""
    return round(date.replace(tzinfo=UTC).timestamp() - time, 3) if date else None
