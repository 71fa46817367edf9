"""Opening a video: its real track, upright, in full-range gray or RGB at its own bit depth."""

from collections.abc import Generator
from dataclasses import replace
from pathlib import Path

import av

from ....errors import BmdsepError, check
from ....settings.reading import Reading
from ...packets.ffmpeg_log import Log
from ...packets.tracks import DEFAULT_RATE, Packet
from ..dates import date_of
from ..live import Live
from ..reader_interface import Notes, Source, Stream
from .conversion import Format
from .file_or_pipe import Input
from .frame_stream import as_live_stream, as_stream
from .frames import VideoSource
from .pipe import Pipe
from .probing import probe, rate_is_guessed
from .truncation import cut_short, index_comes_last

_HEAD = 2**12  # Bytes of a pipe by which its kind is told.


def open_stream(path: Path, reading: Reading, *, is_picture: bool = False) -> Stream:
    return _open(Input(str(path), path, is_picture=is_picture), reading)


def open_pipe(reading: Reading, passes: int, live: Live) -> Stream:
    pipe = Pipe(live.stopped)
    head = pipe.head(_HEAD)
    check(head, f"{pipe.name}: it is empty. Check the command that feeds the pipe.")
    check(
        not head.startswith(
            (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"\x93NUMPY", b"\x89HDF", b"PK\3\4", b"MATLAB")
        ),
        f"{pipe.name}: it is a stack or an array, and only video can be piped. Name the file itself.",
    )
    if index_comes_last(head):
        pipe.drain()
        return _open(Input(pipe.name, pipe.path, keeper=pipe), reading)
    return _open(Input(pipe.name, pipe.path, pipe), reading, live if passes == 1 else None)


def _open(given: Input, reading: Reading, live: Live | None = None) -> Stream:
    """With `live`, it is read once."""
    given, contents, first = probe(given)
    assert contents.picture
    fps, pipe = contents.rate or DEFAULT_RATE, given.pipe

    def packets(
        log: Log, everything: bool = bool(live and live.keeps_packets)
    ) -> Generator[Packet, None, None]:
        try:
            yield from given.packets(contents, log, everything=everything, keep=live is None)
        except av.FFmpegError:
            raise BmdsepError(f"{given.name}: it changed while it was read. Run again.") from None

    def notes(seconds: float, frames: int) -> Notes:
        whole = not given.converted and (pipe is None or pipe.is_whole)
        sign = cut_short(given.path, contents, seconds, frames) if whole else None
        return Notes((f"it is truncated or damaged ({sign}); {frames} frames were read",) * bool(sign))

    video = VideoSource(
        given.name,
        contents,
        Format(first, contents.aspect),
        first.time,
        fps,
        reading,
        packets,
        notes,
        is_even=not contents.has_times or contents.picture.tick * fps > 1,
    )
    guessed = not reading.fps and not given.is_picture and rate_is_guessed(given, contents)
    remarks = Notes(remarks=("it stores no frame rate, so 25 is a guess: give --fps",) * guessed)
    if live:
        stream = as_live_stream(video, first, live)
    else:
        source = Source(given.path, first.time, video.form.display, contents, lambda: packets(Log(), True))
        stream = replace(as_stream(video, first), sources=(source,))
    return replace(stream, notes=remarks | stream.notes, dates=(date_of(contents.tags),))
