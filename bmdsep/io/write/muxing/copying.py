"""Tracks whose packets are copied as they are."""

from fractions import Fraction
from typing import Any

from ...packets.buffer import with_bytes
from ...packets.tracks import MediaTrack, Packet
from .base import Carrier, Span

_ROUNDING = 0.0006  # Seconds. Matroska and FLV round times to the millisecond.
_USUAL_FRAME = 0.04  # Seconds, for a packet that states no length.


class Copy(Carrier):
    """For sound and data. MP4 hides what lies before zero, so it gets the packets that prime a decoder."""

    def __init__(self, output: Any, span: Span, track: MediaTrack) -> None:
        super().__init__(output, span)
        self._track, self._format = track, track.format
        self.stream = output.add_stream_from_template(track.template, opaque=True)
        if track.kind == "audio":
            self.stream.time_base = Fraction(1, track.template.sample_rate)

    def add(self, packet: Packet) -> None:
        lead = 2 * packet.duration if self.is_mp4 and packet.track.kind == "audio" else 0
        if self.span.begin - lead - _ROUNDING < packet.time < self.span.end - _ROUNDING:
            self._copy(packet, None)

    def _copy(self, packet: Packet, decoding_time: float | None) -> None:
        if packet.track is not self._track:
            if packet.track.format != self._format:
                self.loss = "its format changes"
                return
            self._track = packet.track
        begin, data = self.span.begin, with_bytes(packet.data, packet.data)
        self.write(
            data,
            packet.time - begin,
            packet.duration,
            None if decoding_time is None else decoding_time - begin,
        )


class VideoCopy(Copy):
    """It starts at the key frame before the span, where the container can hide the frames up to there."""

    def __init__(self, output: Any, span: Span, track: MediaTrack) -> None:
        super().__init__(output, span, track)
        self._run_up: list[Packet] | None = []  # None once packets are written.
        self._decoded: float | None = None

    def add(self, packet: Packet) -> None:
        if self._run_up is not None:
            if packet.data.is_keyframe and (not self._run_up or packet.time < self.span.begin + _ROUNDING):
                self._run_up = [packet] * (self.is_mp4 or packet.time > self.span.begin - _ROUNDING)
            elif self._run_up:
                self._run_up.append(packet)
            if packet.time < self.span.begin - _ROUNDING:
                return
            if not self._run_up:
                self.loss = "it can start only at a key frame"
                return
        packets, self._run_up = self._run_up or [packet], None
        for one in packets:
            if (time := self._decoding_time(one)) < self.span.end - _ROUNDING:
                self._copy(one, time)

    def _decoding_time(self, packet: Packet) -> float:
        """Matroska stores none, and FFmpeg guesses none for the first frames."""
        time, period = packet.decoding_time, packet.duration or _USUAL_FRAME
        if time is None and self._decoded is None:
            time = packet.time - period * getattr(packet.track.template, "reorder_depth", 0)
        self._decoded = min(packet.time, (self._decoded or 0) + period) if time is None else time
        return self._decoded
