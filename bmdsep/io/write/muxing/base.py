"""What is common to the ways in which a track gets into a new file."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import av

from ...packets.tracks import Packet
from ..timestamps import LONGEST_SAMPLE


class Span(NamedTuple):
    """Seconds on the source's clock. `begin` is zero in the new file."""

    begin: float
    end: float


class Carrier(ABC):
    """Takes one track's packets in order, also those around the span, and writes what lies within it."""

    stream: Any

    def __init__(self, output: Any, span: Span) -> None:
        self.output, self.span = output, span
        self.is_mp4 = output.format.name == "mp4"
        self.loss: str | None = None  # Why some of the track is left out.
        self._last: int | None = None

    @abstractmethod
    def add(self, packet: Packet) -> None: ...

    def finish(self) -> None:  # noqa: B027
        pass

    def write(self, data: Any, time: float, duration: float, decoding_time: float | None = None) -> None:
        """`data` is given these times, which count from the span's beginning."""
        tick = self.stream.time_base
        dts = round((time if decoding_time is None else decoding_time) / tick)
        if self._last is not None:
            dts = max(dts, self._last + 1)
            if self.is_mp4 and dts - self._last > LONGEST_SAMPLE:
                self.loss = "MP4 can't hold so long a pause in it"
                return
        data.stream, data.time_base = self.stream, tick
        data.dts, data.pts = dts, max(dts, round(time / tick))
        data.duration = min(round(duration / tick), LONGEST_SAMPLE)
        try:
            self.output.mux_one(data)
            self._last = dts
        except ValueError as error:  # A full disk is an OSError.
            if not isinstance(error, av.FFmpegError):
                raise
            self.loss = "it is damaged"
