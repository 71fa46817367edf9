"""The clips of a live input, each cut from a buffer of packets as soon as its event has closed."""

import gc
from collections.abc import Sequence
from math import inf
from pathlib import Path

from ...io.packets.buffer import PacketBuffer
from ...io.write.staging import whole_file
from ...tracking.events import Event
from .clip_names import clip_name
from .cutting import Cut, Cutter

PART_SECONDS = 300.0  # An event that goes on for longer is written in parts, which bounds the buffer.
_LEAST_PART = 20.0  # Seconds that are left for the next part: an event is settled some seconds after its end.


class LiveClips:
    def __init__(self, folder: Path, cutter: Cutter, buffer: PacketBuffer, pad: float) -> None:
        self._folder, self._cutter, self._buffer, self._pad = folder, cutter, buffer, pad
        self._count = 0
        self._parts: list[Cut] = []  # They were written for an event that has not closed, and may be none.

    def add(self, events: Sequence[Event], open_since: float, now: float) -> None:
        """The packets up to `now` have come, and those of the `events`' padding."""
        for event in events:
            self._close(event)
        start = open_since - self._pad
        while self._parts and self._parts[0].end <= start:
            self._parts.pop(0).path.unlink(missing_ok=True)
        start = self._parts[-1].end if self._parts else start
        if now - start > PART_SECONDS + _LEAST_PART:
            name = clip_name(self._count + 1, max(open_since, start), 1 + len(self._parts))
            self._parts.append(self._cut(name, start, start := start + PART_SECONDS))
        self._buffer.drop_before(start - 1)

    def finish(self) -> None:
        self.add((), inf, 0)

    def _close(self, event: Event) -> None:
        self._count += 1
        start, end, number = event.start - self._pad, event.end + self._pad, 1
        while self._parts and self._parts[0].start < end:
            part = self._parts.pop(0)
            if part.end > start and part.path.exists():
                part.path.replace(self._folder / clip_name(self._count, event.start, number))
                start, number = part.end, number + 1
            else:
                part.path.unlink(missing_ok=True)
        if start < end:
            self._cut(clip_name(self._count, event.start, number), start, end)

    def _cut(self, name: str, start: float, end: float) -> Cut:
        with whole_file(self._folder / name) as path:
            self._cutter.cut_buffer(Cut(path, start, end), self._buffer)
        gc.collect(1)  # PyAV's containers and filters hold their frames in cycles.
        return Cut(self._folder / name, start, end)
