"""A new MP4 or Matroska file: one picture track, and all else of its sources on the same clock."""

import io
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, Self

import av
from av.stream import Disposition

from ....errors import BmdsepError
from ...ffmpeg import url
from ...packets.tracks import Chapter, MediaTrack, Packet
from ...read.packet_stream import Part
from ..timestamps import is_matroska
from .base import Carrier, Span
from .copying import Copy, VideoCopy
from .sound import Aac
from .subtitles import Subtitles, is_text
from .tags import chapters_within, file_tags, lasting, needs_keys

Maker = Callable[[Any], Carrier]  # From the container.

_PLAYS_ANYWHERE = "aac", "mp3"
_NAMES = {"audio": "sound track", "cover": "cover picture", "attachment": "attachment"}


class Refused(BmdsepError):
    """A muxer has failed on what it had accepted. The picture alone may still be written."""

    note = "its sound and other tracks are left out, as the format has refused them"


class Muxer:
    """Add the picture's stream to `output`, `start` it, and add packets. It is whole once the block ends."""

    def __init__(self, path: Path, timescale: int) -> None:
        """`timescale` is the ticks a second of video in an MP4, which has its index first."""
        self._path = path
        self._form = "matroska" if is_matroska(path) else "mp4"
        options = {"fflags": "+bitexact", "avoid_negative_ts": "disabled"}
        if self._form == "mp4":
            options |= {"movflags": "+faststart", "video_track_timescale": str(timescale)}
        self.output: Any = av.open(url(path), "w", self._form, container_options=options)
        self._carriers: dict[tuple[str, int], Carrier] = {}
        self._left_out: list[str] = []

    def start(self, parts: Sequence[Part], span: Span, date: datetime | None) -> None:
        """`parts` are those that reach into the `span`, and `date` is that of its beginning."""
        self.output.streams[0].disposition = Disposition.default
        alike: dict[tuple[str, int], list[MediaTrack]] = {}
        for track in (track for part in parts for track in part.contents.tracks if track.kind != "picture"):
            alike.setdefault((track.kind, track.number), []).append(track)
        for key, tracks in alike.items():
            if tracks[0].kind == "data" and "timecode" in tracks[0].tags:
                continue  # It holds nothing but that tag.
            if make := next(filter(self._works, _ways(tracks, len(parts), span, self._form != "mp4")), None):
                self._carriers[key] = carrier = make(self.output)
                carrier.stream.metadata.update(lasting(tracks[0].tags))
                is_extra = Disposition.default * (tracks[0].kind == "video")
                carrier.stream.disposition = tracks[0].disposition & ~int(is_extra)
            else:
                self._left_out.append(f"{_label(*key)} ({tracks[0].codec})")
        self._tag(parts, span, date)
        self.output.start_encoding()

    def add(self, packet: Packet) -> None:
        if carrier := self._carriers.get((packet.track.kind, packet.track.number)):
            carrier.add(packet)

    @property
    def notes(self) -> list[str]:
        """What is not in the file."""
        name = "MP4" if self._form == "mp4" else "Matroska"
        lost = [f"what can't be put in {name} is left out: its {', '.join(self._left_out)}"]
        return lost * bool(self._left_out) + [
            f"some of its {_label(*key)} is left out, as {carrier.loss}"
            for key, carrier in self._carriers.items()
            if carrier.loss
        ]

    def finish(self) -> None:
        for carrier in self._carriers.values():
            carrier.finish()
        self.output.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            if error is None:
                self.finish()
        except av.FFmpegError as late:
            error = late
            raise
        finally:
            with suppress(av.FFmpegError):
                self.output.close()
            if isinstance(error, av.FFmpegError) and not isinstance(error, OSError | MemoryError):
                raise Refused(f"{self._path}: its tracks can't be put in this format. Try another.") from None

    def _works(self, make: Maker) -> bool:
        """Only a muxer knows what it takes, so a header is written for a trial."""
        trial = av.open(io.BytesIO(), "w", self._form)
        try:
            trial.add_mux_stream("mjpeg", width=2, height=2)  # It needs no header of its own.
            make(trial)
            trial.start_encoding()
        except (ValueError, av.FFmpegError):
            return False
        finally:
            with suppress(av.FFmpegError):
                trial.close()
        return True

    def _tag(self, parts: Sequence[Part], span: Span, date: datetime | None) -> None:
        tags = file_tags(parts[0].contents.tags if parts else {}, date)
        self.output.metadata.update(tags)
        if self._form == "mp4" and needs_keys(tags):
            self.output.container_options["movflags"] += "+use_metadata_tags"
        if parts and abs(span.begin - parts[0].start) < 1e-6:  # It names the first frame.
            places = parts[0].contents.tags, *(track.tags for track in parts[0].contents.tracks)
            for timecode in [t[key] for t in places for key in ("timecode", "TIMECODE") if key in t][:1]:
                self.output.streams[0].metadata["timecode"] = timecode
        chapters = [
            Chapter(max(start + part.offset, part.start), min(end + part.offset, part.end), tags)
            for part in parts
            for start, end, tags in part.contents.chapters
        ]
        self.output.set_chapters(chapters_within(chapters, span))


def _ways(tracks: list[MediaTrack], parts: int, span: Span, in_matroska: bool) -> list[Maker]:
    """How `tracks`, one of each part, may be carried. The best comes first."""
    first, kind = tracks[0], tracks[0].kind
    if not all(track.template for track in tracks) or kind == "cover":
        return []
    is_same = all(track.format == first.format for track in tracks)
    if kind == "audio":
        copy: list[Maker] = [lambda output: Copy(output, span, first)] * is_same
        convert: list[Maker] = [lambda output: Aac(output, span, tracks)]
        if first.codec.startswith("pcm") and not in_matroska:  # MP4 needs a place for each channel.
            return convert
        # Whole packets can't fill each of several parts exactly.
        return copy + convert if parts == 1 and first.codec in _PLAYS_ANYWHERE else convert + copy
    if kind == "subtitle":
        copy = [lambda output: Subtitles(output, span, first)] * is_same
        return copy + [lambda output: Subtitles(output, span, None)] * all(map(is_text, tracks))
    return [lambda output: (VideoCopy if kind == "video" else Copy)(output, span, first)]


def _label(kind: str, number: int) -> str:
    """The picture is video track 1."""
    return f"{_NAMES.get(kind, kind + ' track')} {number + (kind == 'video')}"
