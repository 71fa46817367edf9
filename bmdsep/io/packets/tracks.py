"""What a container holds. All of it outlasts the open container."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import av
from av.stream import Discard, Disposition

_FASTEST_NTSC = 500  # Frames a second.
DEFAULT_RATE = Fraction(25)  # What FFmpeg assumes.
_CROPPING = re.compile(r"Frame [Cc]ropping: (\d+)/(\d+)/(\d+)/(\d+)")


def copy_of(stream: Any) -> Any:
    """The same parameters, in a container that is never written."""
    return av.open(io.BytesIO(), "w", format="null").add_stream_from_template(stream, opaque=True)


@dataclass(frozen=True, eq=False)
class MediaTrack:
    index: int  # In its container.
    kind: str  # picture, the track that is read; video, any other; cover, audio, subtitle, data, attachment.
    number: int  # Among those of its kind, from 1.
    codec: str
    tick: Fraction  # Seconds.
    tags: Mapping[str, str]
    disposition: int
    template: Any  # A stream with its codec's parameters. None if this build does not know the codec.
    codec_tag: str

    @property
    def format(self) -> tuple[object, ...]:
        """Tracks in which it is equal can follow each other without being decoded."""
        context = self.template and self.template.codec_context
        names = "extradata", "width", "height", "sample_rate", "channels"
        return self.codec, *(getattr(context, name, None) for name in names)

    def decoder(self, **options: str) -> Any:
        context = copy_of(self.template).codec_context
        context.codec_tag, context.thread_count = self.codec_tag, 1
        context.options = {"pkt_timebase": f"{self.tick.numerator}/{self.tick.denominator}", **options}
        return context


class Packet(NamedTuple):
    track: MediaTrack
    data: Any  # PyAV's packet.
    time: float  # Seconds at which it is shown.
    offset: float = 0.0  # Seconds that were added to the packet's own timestamps.

    @property
    def duration(self) -> float:
        return float((self.data.duration or 0) * self.track.tick)

    @property
    def decoding_time(self) -> float | None:
        return None if self.data.dts is None else float(self.data.dts * self.track.tick) + self.offset


def shifted(packets: Iterable[Packet], seconds: float) -> Iterator[Packet]:
    return (Packet(track, data, time + seconds, offset + seconds) for track, data, time, offset in packets)


class Chapter(NamedTuple):
    start: float
    end: float
    tags: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Contents:
    container: str  # FFmpeg's name for the format.
    has_times: bool  # A bare stream has none.
    tracks: tuple[MediaTrack, ...]
    videos: int  # How many tracks could be the picture.
    tags: Mapping[str, str]
    chapters: tuple[Chapter, ...]
    seconds: float | None  # As declared.
    rate: Fraction | None  # Of the picture, as are the two below.
    aspect: Fraction  # Of a pixel, or 0 if it is unknown.
    cropping: tuple[int, ...]  # Pixels that are not shown: left, right, top and bottom.

    @classmethod
    def of(cls, container: Any, video: int = 0) -> "Contents":
        """The picture is that `video` track, counted from 0 and without cover art."""
        name, counts, tracks = container.format.name, Counter[str](), []
        videos = [s for s in container.streams.video if Disposition.attached_pic not in s.disposition]
        picture = videos[video] if video < len(videos) else None
        for stream in container.streams:
            if stream.discard == Discard.all:  # MP4 keeps the titles of chapters in a track.
                continue
            kind = "picture" if stream is picture else stream.type
            kind = "cover" if kind == "video" and stream not in videos else kind
            counts[kind] += 1
            tracks.append(_track(stream, kind, counts[kind]))
        return cls(
            name,
            not container.format.flags & av.format.Flags.no_timestamps.value,
            tuple(tracks),
            len(videos),
            dict(container.metadata),
            tuple(
                Chapter(float(c["start"] * c["time_base"]), float(c["end"] * c["time_base"]), c["metadata"])
                for c in container.chapters()
            ),
            _seconds(container),
            _rate(name, picture) if picture else None,
            (picture.sample_aspect_ratio if picture else None) or Fraction(0),
            _cropping(container, picture.index) if picture else (),
        )

    @property
    def picture(self) -> MediaTrack | None:
        return next((track for track in self.tracks if track.kind == "picture"), None)


def _track(stream: Any, kind: str, number: int) -> MediaTrack:
    context, template = stream.codec_context, None
    with suppress(ValueError, av.FFmpegError):
        template = copy_of(stream)
    return MediaTrack(
        stream.index,
        kind,
        number,
        context.codec.canonical_name if context else getattr(stream, "name", None) or "unknown",
        stream.time_base or Fraction(1, 1000),
        dict(stream.metadata),
        int(stream.disposition),
        template,
        context.codec_tag if context else "\0" * 4,
    )


def _seconds(container: Any) -> float | None:
    if not container.duration:
        return None
    from_zero = container.format.name.startswith(("matroska", "flv", "asf", "nut"))
    return float(container.duration - max(container.start_time or 0, 0) * from_zero) / av.time_base


def _rate(container: str, stream: Any) -> Fraction | None:
    """In Matroska, FFmpeg gives 60000/1001 as 19001/317, 120000/1001 as 120, and 2000 as its clock."""
    rate, mean = stream.guessed_rate, float(stream.average_rate or 0)
    if not rate:
        return None
    if container == "mpeg" and mean > 1.5 * rate:  # Few of its frames may bear a time.
        rate = Fraction(round(2 * mean), 2)
    if rate > _FASTEST_NTSC:
        is_clock = container.startswith("matroska") and rate * stream.time_base == 1
        return Fraction(mean).limit_denominator(100) if is_clock and mean else Fraction(rate)
    exact = Fraction(round(rate * 1.001) * 1000, 1001)
    listed = abs(mean - exact) < 0.006 < abs(mean - rate) < 0.002 * rate
    return exact if exact and (listed or abs(rate - exact) < 1e-5 * rate) else Fraction(rate)


def _cropping(container: Any, index: int) -> tuple[int, ...]:
    """PyAV gives a stream's side data only as text."""
    if container.format.name.startswith(("mov", "matroska")):
        for text in container.dumps_format().split("Stream #0:")[1:]:
            if re.match(rf"{index}\D", text) and (match := _CROPPING.search(text)):
                return tuple(map(int, match.groups()))
    return ()
