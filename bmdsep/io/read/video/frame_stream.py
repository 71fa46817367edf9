"""A video as what every reader gives."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ....errors import check_frame_size
from ....settings.reading import parse_rate
from ...packets.buffer import PacketBuffer, with_bytes
from ...packets.decoding import Picture
from ...packets.ffmpeg_log import Log
from ...packets.tracks import Packet, shifted
from ...pixels import Pixels
from ..live import Live
from ..reader_interface import Notes, Source, Stream
from .conversion import Converter
from .frames import VideoSource

_LONGEST_RUN_UP = 300.0  # Seconds for which a live input may go without a key frame.


def as_stream(video: VideoSource, first: Picture) -> Stream:
    form, seconds = video.form, video.contents.seconds
    dtype = "uint8" if form.depth == 8 else "uint16"
    check_frame_size(video.name, *form.size[::-1])
    Converter(video.name, form, None, None).planes(first)  # What can't be converted is refused now.
    return Stream(
        video.name,
        (form.channels, *form.size[::-1]),
        np.dtype(dtype),
        max(1, round(seconds * video.fps)) if seconds else None,
        video.frames,
        video.fps,
        Pixels(dtype, 0, 2**form.depth - 1),
        notes=Notes(remarks=tuple(form.remarks)),
        display=form.display,
        reduced=lambda crop, size: replace(video, crop=crop, size=size).frames,
    )


def as_live_stream(video: VideoSource, first: Picture, live: Live) -> Stream:
    """It is read once. If its packets are kept, they go to a buffer as they are decoded."""
    buffer, read = PacketBuffer(_LONGEST_RUN_UP), video.packets

    def packets(log: Log) -> Generator[Packet | None, None, None]:
        with closing(read(log)) as stored:
            for packet in stored:
                if packet and live.keeps_packets and (moved := on_clock(packet)):
                    buffer.add(moved)
                yield packet

    even = _Even(parse_rate(video.reading.fps)) if video.reading.fps else None

    def on_clock(packet: Packet) -> Packet | None:
        return even.stamped(packet) if even else next(shifted([packet], -video.origin))

    stream = as_stream(replace(video, packets=packets, live=live), first)
    sources = (
        (Source(None, video.origin, stream.display, video.contents, buffer.packets, buffer),)
        if live.keeps_packets
        else ()
    )
    return replace(stream, sources=sources, is_live=True)


class _Even:
    """The picture's packets at the times that --fps gives to their frames. Other tracks are left out."""

    def __init__(self, rate: Fraction) -> None:
        self._rate, self._count = rate, 0
        self._track = lru_cache(1)(lambda track: replace(track, tick=1 / rate))

    def stamped(self, packet: Packet) -> Packet | None:
        if packet.track.kind != "picture":
            return None
        data, number = with_bytes(packet.data, packet.data), self._count
        # A decoder that reorders gives a frame the decoding time of a later packet.
        data.pts, data.dts, data.duration = None, number - packet.track.template.reorder_depth, 1
        self._count += 1
        return Packet(self._track(packet.track), data, float(number / self._rate))
