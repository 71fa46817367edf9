"""Events: the stretches in which a subject is in view."""

from dataclasses import dataclass, replace
from datetime import datetime

GLINT = 0.125  # Seconds. What is briefer is a spark or an insect, and a scan may skip it.
_SLACK = 0.05  # Of a frame's time: containers round times, often to a millisecond.


@dataclass(frozen=True)
class Event:
    """A stretch of a clip in which a subject is in view."""

    first: int  # Frame numbers in the source, inclusive.
    last: int
    start: float  # Seconds from the source's first frame, to the start of `first` and the end of `last`.
    end: float
    peak_frame: int  # The one in which most moves...
    peak_fraction: float  # ...and the share of its pixels that do.
    box: tuple[int, int, int, int]  # x, y, width and height, around all its subjects' ways.
    subjects: int = 0  # How many were seen.
    clock: datetime | None = None  # The date and time of `start`, where the source has one.


def joined(early: Event, late: Event) -> Event:
    peak = late if late.peak_fraction > early.peak_fraction else early
    x, y = (min(early.box[n], late.box[n]) for n in (0, 1))
    right, bottom = (max(box[n] + box[n + 2] for box in (early.box, late.box)) for n in (0, 1))
    box = x, y, right - x, bottom - y
    return replace(peak, first=early.first, last=late.last, start=early.start, end=late.end, box=box)


class EventFinder:
    """Takes frames in order, and gives each event as soon as nothing later can join it.

    Frames with subjects that are fewer than `gap` seconds apart are joined, and then what is shorter than
    `least` is dropped. A frame lasts `period` seconds.
    """

    def __init__(self, period: float, gap: float, least: float) -> None:
        slack = _SLACK * period
        self._period, self._gap, self._least = period, gap - slack, least - slack
        self.open: Event | None = None
        self._ids: set[int] = set()
        self._is_unbroken = False

    def add(self, frame: Event, ids: set[int]) -> list[Event]:
        """The event that this frame closes, if any. `ids` are the subjects that are seen in it."""
        closed = []
        # A recorder that stops between motions leaves a jump in time, and no empty frame.
        gap = max(self._gap, self._period) if self._is_unbroken and ids else self._gap
        if self.open and (frame.start if ids else frame.end) - self.open.end >= gap:
            closed = self.finish()
        if ids:
            self.open = joined(self.open, frame) if self.open else frame
            self._ids |= ids
        self._is_unbroken = bool(ids)
        return closed

    def finish(self) -> list[Event]:
        event, count = self.open, len(self._ids)
        self.open, self._ids = None, set()
        return [replace(event, subjects=count)] if event and event.end - event.start >= self._least else []
