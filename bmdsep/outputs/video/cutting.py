"""Stretches of a video, cut from its packets."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, dropwhile, takewhile
from math import inf
from pathlib import Path
from typing import NamedTuple

from ...compute.threads import thread_count
from ...io.packets.buffer import PacketBuffer
from ...io.packets.decoding import Decoder
from ...io.packets.ffmpeg_log import Log
from ...io.packets.tracks import Packet
from ...io.read.description import Description
from ...io.read.packet_stream import Part, packets_of, parts_within
from ...io.write.browser_mp4 import ClipWriter
from ...io.write.muxing.base import Span
from ...io.write.muxing.copying import VideoCopy
from ...io.write.muxing.muxer import Muxer, Refused
from ...io.write.timestamps import fine_tick

_INTERLEAVING = 15.0  # Seconds by which sound may lie behind the picture in a file.


class Cut(NamedTuple):
    path: Path
    start: float  # The source's times.
    end: float


class Cutter:
    """Cuts from one video, whose files began at `part_starts`. `notes` say what the clips lack."""

    def __init__(self, about: Description, part_starts: tuple[float, ...] = (0.0,)) -> None:
        self._about, self._starts, self._rate = about, part_starts, about.rate * about.reading.step
        # Frames are chosen half a frame early, so that no rounding of times decides which are in a cut.
        self._early = float(1 / self._rate) / 2
        self._has_tracks = not about.reading.fps  # Whether clips get more than the picture.
        self.notes: dict[str, None] = {}

    def cut_files(self, cuts: Sequence[Cut]) -> None:
        """`cuts` are in order, and may overlap. The files are read once, and only the cuts are decoded."""
        self._retrying(lambda: self._cut_files(cuts))

    def cut_buffer(self, cut: Cut, buffer: PacketBuffer) -> None:
        self._retrying(lambda: self._cut_buffer(cut, buffer))

    def _retrying(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Refused:
            self._has_tracks, self.notes = False, self.notes | {Refused.note: None}
            work()

    def _cut_files(self, cuts: Sequence[Cut]) -> None:
        parts = {part.start: part for cut in cuts for part in self._parts(Span(cut.start, cut.end))}
        buffer, reached = PacketBuffer(), -inf

        def onward(keep_from: float) -> Iterator[Packet]:
            nonlocal reached
            for packet in packets:
                buffer.add(packet)
                if packet.track.kind == "picture":
                    reached = packet.time
                    if packet.data.is_keyframe:
                        buffer.drop_before(keep_from - self._early)
                yield packet

        with closing(packets_of([*parts.values()])) as packets:
            for cut, following in zip(cuts, (*(cut.start for cut in cuts[1:]), inf), strict=True):
                coming = onward(cut.start)
                while reached < cut.start and next(coming, None):
                    pass
                buffer.drop_before(cut.start - self._early)
                self._encode(cut, chain(buffer.packets(), onward(following)))

    def _cut_buffer(self, cut: Cut, buffer: PacketBuffer) -> None:
        """A camera's H.264 is copied, which takes next to no time from watching it."""
        pictures = (packet for packet in buffer.packets() if packet.track.kind == "picture")
        if not self._about.reading.deinterlace and (first := self._first_to_copy(cut, pictures)):
            self._copy(cut, first, buffer.packets())
        else:
            self._encode(cut, buffer.packets())

    def _parts(self, span: Span) -> list[Part]:
        parts = parts_within(self._about.sources, self._starts, span.begin, span.end - self._early)
        return parts if self._has_tracks else [part.with_tags_alone() for part in parts]

    def _first_to_copy(self, cut: Cut, pictures: Iterable[Packet]) -> Packet | None:
        """The cut's first frame, if browsers play its packets as they are, and those are in order."""
        picture, first, last, has_key = self._about.sources[0].contents.picture, None, -inf, False
        assert picture
        if picture.codec != "h264" or picture.template.pix_fmt not in ("yuv420p", "yuvj420p"):
            return None
        for packet in pictures:
            if packet.data.pts is None or packet.time <= last or packet.track.format != picture.format:
                return None
            last, has_key = packet.time, has_key or (packet.data.is_keyframe and first is None)
            if first is None and cut.start <= last + self._early < cut.end:
                first = packet
        return first if has_key else None

    def _copy(self, cut: Cut, first: Packet, packets: Iterable[Packet]) -> None:
        span = Span(first.time, cut.end)
        with Muxer(cut.path, fine_tick(self._rate, span.end - span.begin).denominator) as muxer:
            picture = VideoCopy(muxer.output, span._replace(end=cut.end - self._early), first.track)
            muxer.start(self._parts(span), span, self._about.date_at(span.begin))
            for packet in packets:
                (picture if packet.track.kind == "picture" else muxer).add(packet)
        self.notes |= dict.fromkeys(muxer.notes)

    def _encode(self, cut: Cut, packets: Iterable[Packet]) -> None:
        """`packets` start at a key frame before the cut. No file is written if they hold no frame of it."""
        about, others = self._about, deque[Packet]()
        contents, deinterlace = about.sources[0].contents, about.reading.deinterlace

        def noting() -> Iterator[Packet]:
            for packet in packets:
                if packet.track.kind != "picture":
                    others.append(packet)
                yield packet

        coming = noting()
        with closing(Decoder(contents, Log(), threads=thread_count(), deinterlace=deinterlace)) as decoder:
            pictures = dropwhile(lambda p: p.time + self._early < cut.start, decoder.pictures(coming))
            shown = takewhile(lambda p: p.time + self._early < cut.end, pictures)
            if (first := next(shown, None)) is None:
                self.notes[f"{cut.path.name} is missing, as none of its frames can be decoded"] = None
                return
            span, (height, width) = Span(first.time, cut.end), about.stored_size
            sources = self._parts(span), about.date_at(span.begin, self._starts)
            display = about.sources[0].display
            with ClipWriter(cut.path, (width, height), display, self._rate, span, *sources) as writer:
                for picture in chain([first], shown):
                    writer.show(picture)
                    while others:
                        writer.add(others.popleft())
                for packet in coming:
                    if packet.track.kind == "picture" and packet.time > cut.end + _INTERLEAVING:
                        break
                for packet in others:
                    writer.add(packet)
        self.notes |= dict.fromkeys(writer.notes)
