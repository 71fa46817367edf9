"""From the motion in each frame to events."""

from dataclasses import dataclass, replace

import numpy as np

from ..compute.arrays import Array

GLINT = 0.125  # Seconds. Unbroken motion that is briefer is a spark or an insect, and joins no event.
_SLACK = 0.05  # Of a frame's time: containers round times, often to a millisecond.


@dataclass(frozen=True)
class Event:
    """A stretch of a clip in which something moves."""

    first: int  # Frame numbers in the source, inclusive.
    last: int
    start: float  # Seconds from the source's first frame, to the start of `first` and the end of `last`.
    end: float
    peak_frame: int  # The one in which most moves...
    peak_fraction: float  # ...and the share of its pixels that do.
    box: tuple[int, int, int, int]  # x, y, width and height, around all that moves.


def joined(early: Event, late: Event) -> Event:
    peak = late if late.peak_fraction > early.peak_fraction else early
    x, y = (min(early.box[n], late.box[n]) for n in (0, 1))
    right, bottom = (max(box[n] + box[n + 2] for box in (early.box, late.box)) for n in (0, 1))
    box = x, y, right - x, bottom - y
    return replace(peak, first=early.first, last=late.last, start=early.start, end=late.end, box=box)


class EventFinder:
    """Takes masks in order, and gives each event as soon as nothing later can join it.

    Motion fewer than `gap` seconds apart is joined, and then what is shorter than `least` is dropped.
    A frame lasts `period` seconds.
    """

    def __init__(self, period: float, gap: float, least: float) -> None:
        slack = _SLACK * period
        self._period, self._gap, self._least = period, gap - slack, least - slack
        self._glint = min(GLINT, self._least)
        self._run: Event | None = None  # Unbroken motion, up to the last frame.
        self._open: Event | None = None  # The runs before it that more may join.

    @property
    def peaks(self) -> set[int]:
        """The frames so far that may yet be the peak of an event."""
        return {event.peak_frame for event in (self._run, self._open) if event}

    def add(self, numbers: range, times: Array, masks: Array) -> list[Event]:
        """The events that these frames close. `masks` is (frames, height, width)."""
        closed = []
        for number, time, mask in zip(numbers, times.tolist(), masks, strict=True):
            now = self._moment(number, time, mask)
            # A recorder that stops between motions leaves a jump in time, and no still frame.
            if self._run and (now is None or time - self._run.end > max(self._gap, self._period)):
                self._end_run()
            if now:
                self._run = joined(self._run, now) if self._run else now
            earliest = self._run.start if self._run else time + self._period
            if self._open and earliest - self._open.end >= self._gap:
                closed += self._close()
        return closed

    def finish(self) -> list[Event]:
        self._end_run()
        return self._close()

    def _moment(self, number: int, time: float, mask: Array) -> Event | None:
        rows = np.flatnonzero(mask.max(axis=1))
        if not len(rows):
            return None
        band = mask[rows[0] : rows[-1] + 1]
        columns = np.flatnonzero(band.max(axis=0))
        box = int(columns[0]), int(rows[0]), int(columns[-1] + 1 - columns[0]), len(band)
        share = float(np.count_nonzero(band) / mask.size)
        return Event(number, number, time, time + self._period, number, share, box)

    def _end_run(self) -> None:
        run, self._run = self._run, None
        if run and run.end - run.start >= self._glint:
            self._open = joined(self._open, run) if self._open else run

    def _close(self) -> list[Event]:
        event, self._open = self._open, None
        return [event] if event and event.end - event.start >= self._least else []
