"""The packets of a picture track as frames with their times."""

import threading
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple

import av

from .demuxing import PIXEL_LIMIT
from .ffmpeg_log import Line, Log, captured, shows_damage
from .filters import FilterChain, Orientation
from .tracks import DEFAULT_RATE, Contents, MediaTrack, Packet

# What a decoder's own threads log does not say which decoder it is. So only one at a time has threads.
_threads_in_use = threading.Lock()
_LEAST_STEP = 0.001  # Seconds by which a frame follows one that bears the same time, or a later one.


class Picture(NamedTuple):
    frame: Any  # PyAV's, as it is stored.
    time: float
    duration: float  # 0 if it is not known.
    orientation: Orientation

    @property
    def size(self) -> tuple[int, int]:
        return self.orientation.size(self.frame)


class Decoder:
    """A packet of another track, as after a new connection, starts a new decoder. Close it on any exit."""

    def __init__(self, contents: Contents, log: Log, *, threads: int = 1, deinterlace: bool = False) -> None:
        self._contents, self._log, self._threads = contents, log, threads
        self._period = float(1 / (contents.rate or DEFAULT_RATE))
        self._fields = FilterChain(["bwdif=mode=send_frame:deint=all"]) if deinterlace else None
        self._held: deque[Picture] = deque()  # Those that are within that filter.
        self._stack = ExitStack()
        self._source: tuple[MediaTrack, float] | None = None  # And its offset.
        self._context: Any = None
        self._of_threads: list[Line] = []
        self._last: Picture | None = None
        self._orientation: Orientation | None = None

    def pictures(self, packets: Iterable[Packet]) -> Iterator[Picture]:
        for packet in packets:
            if packet.track.kind == "picture":
                yield from self.add(packet)
        yield from self.flush()

    def add(self, packet: Packet) -> list[Picture]:
        pictures = []
        if self._source != (packet.track, packet.offset):
            pictures = self.flush()
            self._open(packet)
        return pictures + self._decode(packet.data)

    def flush(self) -> list[Picture]:
        pictures = self._decode(None) if self._context else []
        if self._fields:
            pictures += [self._held.popleft()._replace(frame=frame) for frame in self._fields.flush()]
        self.close()
        return pictures

    def close(self) -> None:
        self._context = self._source = self._orientation = None  # That ends its threads.
        self._stack.close()

    def _open(self, packet: Packet) -> None:
        self._source, self._context = (packet.track, packet.offset), packet.track.decoder(**PIXEL_LIMIT)
        if self._threads > 1 and _threads_in_use.acquire(blocking=False):
            self._stack.callback(_threads_in_use.release)
            self._of_threads = self._stack.enter_context(captured(everywhere=True))
            self._context.thread_count, self._context.thread_type = self._threads, "AUTO"

    def _decode(self, data: Any) -> list[Picture]:
        with captured() as lines:
            frames = self._frames(data)
        while self._of_threads:
            if (line := self._of_threads.pop())[1] == self._context.name:
                lines.append(line)
        self._log.picture |= shows_damage(lines) or any(frame.is_corrupt for frame in frames)
        pictures = [self._timed(frame) for frame in frames]
        if self._fields is None:
            return pictures
        self._held += pictures
        woven = [frame for picture in pictures for frame in self._fields.apply(picture.frame)]
        return [self._held.popleft()._replace(frame=frame) for frame in woven]

    def _frames(self, data: Any) -> list[Any]:
        try:
            return list(self._context.decode(data))
        except MemoryError:
            raise
        except av.FFmpegError:
            self._log.picture = True
            return []

    def _timed(self, frame: Any) -> Picture:
        assert self._source
        (track, offset), stamp, last = self._source, frame.best_effort_timestamp, self._last
        if stamp is None:
            time = last.time + (last.duration or self._period) if last else offset
        else:
            time = stamp * track.tick.numerator / track.tick.denominator + offset
        if last and time <= last.time:
            time = last.time + min(_LEAST_STEP, self._period)
        self._orientation = self._orientation or Orientation.of(frame, self._contents.cropping)
        duration = (frame.duration or 0) * track.tick.numerator / track.tick.denominator
        self._last = Picture(frame, time, duration, self._orientation)
        return self._last
