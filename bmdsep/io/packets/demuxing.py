"""An open container as a stream of packets."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import av
from av.stream import Discard

from ...errors import MAX_PIXELS
from .clock import Clock, Raw, move, unwrapped
from .ffmpeg_log import Line, Log, captured, shows_damage
from .tracks import DEFAULT_RATE, Contents, MediaTrack, Packet

PIXEL_LIMIT = {"max_pixels": str(2 * MAX_PIXELS)}


def open_container(source: Any, options: dict[str, str], log: Log, timeout: float | None = None) -> Any:
    """Raises PyAV's errors."""
    with captured() as lines:
        container = av.open(
            source, "r", options=PIXEL_LIMIT | options, metadata_errors="replace", timeout=timeout
        )
    container.flags &= ~av.container.Flags.gen_pts.value  # It would give B-frames in AVI wrong times.
    log.opening |= shows_damage(_of_the_picture(container, lines))
    return container


def _of_the_picture(container: Any, lines: list[Line]) -> list[Line]:
    """Without what the decoders of sound and subtitles say."""
    others = {s.codec_context.name for s in container.streams if s.type != "video" and s.codec_context}
    return [line for line in lines if line[1] not in others]


def demux(container: Any, contents: Contents, tracks: Sequence[MediaTrack], log: Log) -> Iterator[Packet]:
    """The packets of `tracks`, at the container's own times. A failure ends them, and is logged."""
    period = 1 / (contents.rate or DEFAULT_RATE)
    packets: Iterable[Raw] = _read(container, {track.index: track for track in tracks}, log)
    if not contents.has_times:
        packets = _stamped(packets, period)
    if contents.container == "avi":
        packets = _without_delay(packets, period)
    if contents.container in ("mpeg", "mpegts"):
        packets = unwrapped(packets)
    spliced = bool(container.format.flags & av.format.Flags.ts_discont.value)
    return Clock(float(period), log.jumps, spliced=spliced).timed(packets)


def _read(container: Any, tracks: dict[int, MediaTrack], log: Log) -> Iterator[Raw]:
    for stream in container.streams:
        stream.discard = Discard.default if stream.index in tracks else Discard.all
    packets = container.demux()
    while True:
        with captured() as lines:
            try:
                data = next(packets, None)
            except BlockingIOError:  # A demuxer that has lost its place in the stream asks to go on.
                packets = container.demux()
                continue
            except IndexError:  # PyAV, at the end of a container in which a track has appeared on the way.
                data = None
            except av.FFmpegError:
                data, log.container = None, True
        log.container |= bool(lines) and shows_damage(_of_the_picture(container, lines))
        if data is None:
            return
        if data.size and (track := tracks.get(data.stream_index)):
            log.container |= data.is_corrupt and track.kind == "picture"
            yield track, data


def _without_delay(packets: Iterable[Raw], period: Fraction) -> Iterator[Raw]:
    """AVI only counts its packets, so FFmpeg dates each frame by the later packet that brings it out."""
    for track, data in packets:
        if track.kind == "picture" and track.template.reorder_depth:
            move(track, data, -float(track.template.reorder_depth * period))
        yield track, data


def _stamped(packets: Iterable[Raw], period: Fraction) -> Iterator[Raw]:
    """A bare stream has no times. Its packets get them by their lengths."""
    time = Fraction(0)
    for track, data in packets:
        if track.kind == "picture":
            data.pts, data.dts = None, round(time / track.tick)
            is_field = abs(2 * (data.duration or 0) * track.tick - period) < period / 8
            time += period / 2 if is_field else period
        yield track, data
