"""The tally of a clip's masks: how much moves in each frame, and the events."""

from array import array
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..compute.arrays import Array
from ..io.read.blocks import Block
from ..io.read.description import Description
from ..separation.events import SMALL, Event, EventFinder
from ..settings.separating import Separating
from .report import Findings
from .tables.event_rows import row_of


class Movement:
    """The masks may be smaller than the clip. `on_event` gets each event as it closes."""

    def __init__(
        self,
        about: Description,
        separating: Separating,
        roi: Array | None,
        on_event: Callable[[Event], None] | None = None,
    ) -> None:
        self.fractions = array("d")
        self.events: list[Event] = []
        self.pictures: dict[int, bytes] = {}  # Of each event's peak frame, if clips are wanted.
        self._about, self._on_event = about, on_event
        self._wants_pictures = "clips" in (separating.only or ())
        watched = 1.0 if roi is None else np.count_nonzero(roi) / roi.size
        small = (
            SMALL * watched if separating.min_area is None else 0.0
        )  # The user has said what is too small.
        self._finder = EventFinder(float(1 / about.rate), separating.event_gap, separating.event_min, small)
        self._peaks: dict[int, Array] = {}

    def add(self, block: Block, masks: Array) -> None:
        self.fractions.extend(np.count_nonzero(mask) / mask.size for mask in masks)
        closed = self._finder.add(block.numbers, block.times, masks)
        closed += self._finder.finish() if block.last else []
        if self._wants_pictures:
            self._keep_pictures(block, closed)
        for event in closed:
            self.events.append(self._enlarged(event, *masks.shape[1:]))
            if self._on_event:
                self._on_event(self.events[-1])

    def findings(self) -> Findings:
        if not self.fractions:
            return Findings()
        return Findings(
            {
                "moving_fraction": float(np.mean(self.fractions)),
                "frames_with_motion": int(np.count_nonzero(self.fractions)),
                "events": len(self.events),
                "event_list": [row_of(event) for event in self.events],
            }
        )

    def _keep_pictures(self, block: Block, closed: list[Event]) -> None:
        from .figures.contact_sheet import small_picture

        frames = self._peaks | dict(zip(block.numbers, block.frames, strict=True))
        self._peaks = {number: frames[number].copy() for number in self._finder.peaks}
        for event in closed:
            self.pictures[event.peak_frame] = small_picture(frames[event.peak_frame], self._about)

    def _enlarged(self, event: Event, rows: int, columns: int) -> Event:
        (_, height, width), (x, y, across, down) = self._about.shape, event.box
        left, top = x * width // columns, y * height // rows
        right, bottom = -(-(x + across) * width // columns), -(-(y + down) * height // rows)
        return replace(event, box=(left, top, right - left, bottom - top))
