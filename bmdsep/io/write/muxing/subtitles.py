"""Subtitles, cut to the span. Text that the container can't hold as it is gets its own plain format."""

from fractions import Fraction
from typing import Any

import av

from ...packets.tracks import MediaTrack, Packet
from .base import Carrier, Span

# MP4's encoder takes its font from a header of this kind.
_HEADER = (
    b"[Script Info]\nScriptType: v4.00+\nPlayResX: 384\nPlayResY: 288\n\n[V4+ Styles]\n"
    b"Format: Name, Fontname, Fontsize, PrimaryColour, Alignment\nStyle: Default,Arial,16,&Hffffff,2\n\n"
    b"[Events]\nFormat: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n"
)
_MOST_BYTES = 2**16 - 1  # Of one text in MP4.


def is_text(track: MediaTrack) -> bool:
    return bool(track.template and track.template.codec_context.codec.text_sub)


class Subtitles(Carrier):
    """They are copied if there is a `track` to copy."""

    def __init__(self, output: Any, span: Span, track: MediaTrack | None) -> None:
        super().__init__(output, span)
        self._is_copy = track is not None
        if track:
            self.stream = output.add_stream_from_template(track.template, opaque=True)
        elif self.is_mp4:
            self.stream = output.add_stream("mov_text")
            self.stream.codec_context.subtitle_header = _HEADER
        else:
            self.stream = output.add_mux_stream("subrip")
        self.stream.time_base = Fraction(1, 1000)
        self._decoders: dict[MediaTrack, Any] = {}

    def add(self, packet: Packet) -> None:
        start, end = max(packet.time, self.span.begin), min(packet.time + packet.duration, self.span.end)
        is_shown = end > start if packet.duration else self.span.begin <= packet.time < self.span.end
        if is_shown and (content := bytes(packet.data) if self._is_copy else self._text(packet)):
            data = av.Packet(content)
            data.is_keyframe = True
            self.write(data, start - self.span.begin, end - start)

    def _text(self, packet: Packet) -> bytes:
        if packet.track not in self._decoders:
            self._decoders = {packet.track: packet.track.decoder()}
        try:
            text = b"\n".join(part.dialogue for part in self._decoders[packet.track].decode(packet.data))
        except av.FFmpegError:
            self.loss = "it is damaged, or not in UTF-8"
            return b""
        text = text[:_MOST_BYTES]
        return len(text).to_bytes(2) + text if self.is_mp4 and text else text
