"""An encoded picture given its true times, with all else that its source holds."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import datetime
from functools import partial
from math import inf
from operator import itemgetter
from pathlib import Path
from typing import Any

import av

from ..ffmpeg import url
from ..packets.tracks import Packet
from ..read.blocks import Timeline
from ..read.description import Description
from ..read.packet_stream import Part, packets_of, parts_within
from .muxing.base import Span
from .muxing.muxer import Muxer, Refused
from .timestamps import Timestamps

_NOTICEABLE = 0.25  # Seconds of sound, for each part.
_INTERLEAVING = 30.0  # Seconds by which one track may lie behind another in a file.


def remux(video: Path, path: Path, about: Description, timeline: Timeline) -> list[str]:
    """Write to `path` the frames of `video`, which are those of the `timeline`. Returns what is left out."""
    begin = float(timeline.times[0])
    span = Span(begin, float(timeline.times[-1] + 1 / timeline.fps) if about.reading.has_end else inf)
    parts = parts_within(about.sources, timeline.part_starts, *span)
    write = partial(_write, video, path, span, timeline, about.date_at(begin, timeline.part_starts))
    if not about.reading.fps:
        with suppress(Refused):
            return write(parts)
    return write([part.with_tags_alone() for part in parts]) + (
        lost_to_fps(about) if about.reading.fps else [Refused.note]
    )


def _write(
    video: Path, path: Path, span: Span, timeline: Timeline, date: datetime | None, parts: list[Part]
) -> list[str]:
    clock, begin, notes = Timestamps.of(timeline.times, timeline.fps), span.begin, []
    before, between = (
        defaultdict[int, float](float),
        defaultdict[int, float](float),
    )  # Seconds of each sound track that are lost.

    def count(packet: Packet, lost: dict[int, float] = between) -> None:
        if packet.track.kind == "audio" and not packet.data.is_discard:  # An edit list hides those.
            lost[packet.track.number] += packet.duration

    packets = packets_of([part for part in parts if len(part.contents.tracks) > 1], count)
    with av.open(url(video)) as source, closing(packets), Muxer(path, clock.timescale) as muxer:
        stream = muxer.output.add_stream_from_template(source.streams.video[0], opaque=True)
        stream.time_base, stream.codec_context.framerate = clock.tick, clock.rate
        muxer.start(parts, span, date)
        others = ((packet.time, packet) for packet in _until(packets, span.end + _INTERLEAVING))
        for time, item in heapq.merge(_stamped(source, stream, clock, begin), others, key=itemgetter(0)):
            if isinstance(item, Packet):
                if time < 0:
                    count(item, before)
                muxer.add(item)
            else:
                muxer.output.mux_one(item)
    for lost, where in (before, "before its first frame"), (between, "between its parts' pictures"):
        if (seconds := max(lost.values(), default=0)) > _NOTICEABLE * len(parts) and (
            lost is between or not begin
        ):
            notes.append(f"the {seconds:.1f} s of sound {where} are left out")
    return notes + muxer.notes


def lost_to_fps(about: Description) -> list[str]:
    has_more = about.reading.fps and any(len(source.contents.tracks) > 1 for source in about.sources)
    return ["its sound and other tracks are left out, as --fps has changed its times"] * bool(has_more)


def _until(packets: Iterator[Packet], end: float) -> Iterator[Packet]:
    """Without the picture's."""
    for packet in packets:
        if packet.track.kind != "picture":
            yield packet
        elif packet.time > end:
            return


def _stamped(source: Any, stream: Any, clock: Timestamps, begin: float) -> Iterator[tuple[float, Any]]:
    """Our encoders give packets in the order in which they are shown."""
    stamps = clock.stamps.tolist()
    ends = [*stamps[1:], stamps[-1] + max(1, round(1 / clock.rate / clock.tick))]
    for data, stamp, end in zip(source.demux(), stamps, ends, strict=False):
        data.stream, data.time_base = stream, clock.tick
        data.pts, data.dts, data.duration = stamp, stamp, end - stamp
        yield begin + stamp * float(clock.tick), data
