"""From the motion in each frame to events."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..compute.arrays import Array
from ..separation.components import areas, find_runs

GLINT = 0.125  # Seconds. Unbroken motion that is briefer is a spark or an insect, and joins no event.
SMALL = 0.002  # Of the watched area. Motion that covers less in every frame is a twig in the wind...
_TRAVEL = 3  # ...unless it sweeps this many times its own area, as a far walker or a fly soon does.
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


class _Motion(NamedTuple):
    event: Event
    swept: Array  # True wherever anything has moved.
    is_real: bool = False  # One of its runs does more than stir.


class EventFinder:
    """Takes masks in order, and gives each event as soon as nothing later can join it.

    Motion fewer than `gap` seconds apart is joined, and then what is shorter than `least` is dropped.
    So is what only stirs: it stays in place, and covers less than the `small` share of the frame.
    A frame lasts `period` seconds.
    """

    def __init__(self, period: float, gap: float, least: float, small: float = 0.0) -> None:
        slack = _SLACK * period
        self._period, self._gap, self._least, self._small = period, gap - slack, least - slack, small
        self._glint = min(GLINT, self._least)
        self._run: _Motion | None = None  # Unbroken, up to the last frame.
        self._open: _Motion | None = None  # The runs before it that more may join.

    @property
    def peaks(self) -> set[int]:
        """The frames so far that may yet be the peak of an event."""
        return {motion.event.peak_frame for motion in (self._run, self._open) if motion}

    @property
    def open_since(self) -> float:
        return min((motion.event.start for motion in (self._run, self._open) if motion), default=np.inf)

    def add(self, numbers: range, times: Array, masks: Array) -> list[Event]:
        """The events that these frames close. `masks` is (frames, height, width)."""
        closed = []
        for number, time, mask in zip(numbers, times.tolist(), masks, strict=True):
            now = self._moment(number, time, mask)
            # A recorder that stops between motions leaves a jump in time, and no still frame.
            if self._run and (now is None or time - self._run.event.end > max(self._gap, self._period)):
                self._end_run()
            if now:
                self._run = _grown(self._run, _Motion(now, mask > 0))
            earliest = self._run.event.start if self._run else time + self._period
            if self._open and earliest - self._open.event.end >= self._gap:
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
        """What only stirs has to last twice as long as a glint to join an event."""
        run, self._run = self._run, None
        if run:
            is_real = run.event.peak_fraction >= self._small or _travels(run, run.swept.sum())
            if _length(run) >= self._glint * (1 if is_real else 2):
                self._open = _grown(self._open, run._replace(is_real=is_real))

    def _close(self) -> list[Event]:
        """Runs that only stir make an event if they leave one trail: a walker who is seen now and then."""
        motion, self._open = self._open, None
        if motion is None or _length(motion) < self._least:
            return []
        is_event = motion.is_real or _travels(motion, areas(*find_runs(motion.swept)).max())
        return [motion.event] if is_event else []


def _travels(motion: _Motion, swept: int) -> bool:
    return bool(swept >= _TRAVEL * motion.event.peak_fraction * motion.swept.size)


def _length(motion: _Motion) -> float:
    return motion.event.end - motion.event.start


def _grown(early: _Motion | None, late: _Motion) -> _Motion:
    if early is None:
        return late
    swept = np.logical_or(early.swept, late.swept, out=early.swept)
    return _Motion(joined(early.event, late.event), swept, early.is_real or late.is_real)
