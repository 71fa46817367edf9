"""review.html for one video."""

import hashlib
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
from . import paths
from .document import Data, page
from .geometry import pixel_aspect, stored_corners, view_of
from .thumbnails import PLATE, thumbnail_name

_ABSENCE_SECONDS, _ABSENCE_FRAMES = 1.0, 5  # A scan leaves out fewer frames than that between two rows.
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
        video = {
            "name": about.name,
            "key": hashlib.sha256(identity.encode()).hexdigest()[:16],
            "title": "",
            "folder": "",
            "plate": f"{_THUMBNAILS}/{PLATE}",
            "width": about.stored_size[1],
            "height": about.stored_size[0],
            "pixelAspect": pixel_aspect(about),
            "view": view_of(about),
            "start": float(timeline.times[0]),
            "end": float(timeline.times[-1] + 1 / about.rate),
            "clock": None,
            "warnings": timeline.warnings,
            "events": events,
        }
        self.path.write_bytes(page(about.name, [video]))
        return Findings()

    def _event(self, number: int, event: Event, timeline: Timeline) -> Data:
        about, pad = self.run.about, self.run.plan.separating.event_pad
        height, width = about.stored_size
        whole = 0, 0, width + width % 2, height + height % 2
        return {
            "start": event.start,
            "end": event.end,
            "subjects": event.subjects,
            "cells": cells_of(row_of(event)),
            "thumbnail": f"{_THUMBNAILS}/{thumbnail_name(number)}",
            "clip": f"{_CLIPS}/{clip_name(number, event.start)}",
            "clipStart": clip_start(event.start, pad, timeline),
            "clipView": whole if shows_whole_frames(about) else view_of(about),
            "tracks": [self._track(path) for path in self._paths_of_events[number - 1]],
        }

    def _track(self, path: paths.Path) -> Data:
        times = path.points[:, 0].round(3).tolist()
        boxes = np.rint(stored_corners(path.points[:, 1:], self.run.about)).astype(int)
        boxes[:, 2:] = np.maximum(boxes[:, 2:] - boxes[:, :2], 1)
        points = [value for time, box in zip(times, boxes.tolist(), strict=True) for value in (time, *box)]
        return {"id": path.id, "size": int(boxes[:, 2:].max()), "points": points}
