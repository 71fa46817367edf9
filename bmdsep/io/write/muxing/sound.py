"""Sound that can't be copied, encoded as AAC with all its channels."""

from contextlib import suppress
from fractions import Fraction
from typing import Any

import av
import numpy as np

from ....compute.arrays import Array
from ...packets.tracks import MediaTrack, Packet
from .base import Carrier, Span

_RATES = 8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000  # AAC's, in Hz.
_LAYOUTS = "mono", "stereo", "3.0", "4.0", "5.0", "5.1", "6.1", "7.1"  # By the number of channels.
_BITS = 64_000  # A second, for each channel.
_JITTER = 0.015  # Seconds by which a packet's time may be out before samples are added or dropped.
_LONGEST_SILENCE = 120  # Seconds. A longer pause is left to the timestamps, which not every player follows.


class Aac(Carrier):
    """Each sample is put at its own time. Gaps are filled with silence, and overlaps cut."""

    def __init__(self, output: Any, span: Span, tracks: list[MediaTrack]) -> None:
        """Raises ValueError if AAC can't hold the channels of `tracks`, which follow each other."""
        super().__init__(output, span)
        widest = max((track.template for track in tracks), key=lambda template: template.channels)
        if not 0 < widest.channels <= len(_LAYOUTS):
            raise ValueError("no layout")
        highest = max(track.template.sample_rate for track in tracks)
        self._rate = next((rate for rate in _RATES if rate >= highest), _RATES[-1])
        self._layout, self._channels = _LAYOUTS[widest.channels - 1], widest.channels
        self.loss = f"AAC holds no tones over {self._rate // 2000} kHz" if highest > self._rate else None
        self.stream = output.add_stream("aac", self._rate, layout=self._layout)
        self.stream.bit_rate = min(_BITS, 4 * self._rate) * self._channels
        self.stream.time_base = self.stream.codec_context.time_base = Fraction(1, self._rate)
        self._source: tuple[MediaTrack, float] | None = None
        self._decoder: Any = None
        self._resampler: Any = None
        self._format: object = None
        self._written = 0  # Samples, from the span's beginning.
        self._runs_on = False  # The last samples were of the same source, and were written.

    def add(self, packet: Packet) -> None:
        if not self.span.begin - 1 - packet.duration < packet.time < self.span.end + 1:
            return
        try:
            if self._source != (packet.track, packet.offset):
                self._source, self._decoder = (packet.track, packet.offset), packet.track.decoder()
                self._format, self._runs_on = None, False
            frames = [part for frame in self._decoder.decode(packet.data) for part in self._resampled(frame)]
        except av.FFmpegError:
            self.loss = "it is damaged" if self._written else self.loss
            return
        for frame in frames:
            time = None if frame.pts is None else frame.pts * frame.time_base + packet.offset
            self._place(frame.to_ndarray(), time)

    def finish(self) -> None:
        self._encode(None)

    def _resampled(self, frame: Any) -> list[Any]:
        """Where only the names of the channels differ, each keeps its own samples."""
        assert self._source
        if (form := (frame.format.name, frame.layout.name, frame.sample_rate)) != self._format:
            layout = None if frame.layout.nb_channels == self._channels else self._layout
            self._format, self._resampler = form, av.AudioResampler("fltp", layout, self._rate)
        frame.time_base = self._source[0].tick
        return list(self._resampler.resample(frame))

    def _place(self, samples: Array, time: float | None) -> None:
        gap = 0 if time is None else round((time - self.span.begin) * self._rate) - self._written
        if self._runs_on and abs(gap) < _JITTER * self._rate:
            gap = 0
        room = (self.span.end - self.span.begin) * self._rate - self._written - max(gap, 0)
        samples = samples[:, max(-gap, 0) :]
        samples = samples[:, : int(max(0, min(room, samples.shape[1])))]
        self._runs_on = bool(samples.size)
        if not samples.size:
            return
        if gap > _LONGEST_SILENCE * self._rate:
            self._encode(np.zeros((self._channels, self._rate), np.float32))  # That empties the encoder.
            whole = self.stream.frame_size
            self._written += (gap - 2 * self._rate) // whole * whole
            return self._place(samples, time)
        for left in range(gap, 0, -self._rate):
            self._encode(np.zeros((self._channels, min(left, self._rate)), np.float32))
        self._encode(samples)

    def _encode(self, samples: Array | None) -> None:
        frame = None
        if samples is not None:
            frame = av.AudioFrame.from_ndarray(
                np.ascontiguousarray(np.nan_to_num(samples)), "fltp", self._layout
            )
            frame.sample_rate, frame.time_base, frame.pts = self._rate, Fraction(1, self._rate), self._written
            self._written += frame.samples
        with suppress(EOFError):
            for data in self.stream.encode(frame):
                self.write(data, data.pts / self._rate, data.duration / self._rate)
