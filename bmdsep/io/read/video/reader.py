"""Opening a video: its real track, upright, in full-range gray or RGB at its own bit depth."""

import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from ....errors import BmdsepError, check
from ....settings.reading import Reading
from ...display import Display
from ...pixels import Pixels
from ..stream import Notes, Source, Stream
from .decoder import Decoder
from .frames import Track
from .log import VideoLog
from .pipe import Pipe
from .truncation import index_comes_last, last_fragment

# ffmpeg also draws text as video and follows lists of other files.
_NOT_FOOTAGE = re.compile("tty|x?bin|[ai]df|concat|hls|dash|sdp|imf|avisynth|svg_pipe")
# Bare streams of frames, which store a rate in their headers or not at all.
_BARE = re.compile(r"h26[134]|hevc|vvc|av1|obu|m4v|mjpeg(_2000)?|mpjpeg|ser|image2pipe|\w+_pipe")
_DEFAULT_RATE, _ODD_RATE = Fraction(25), Fraction(23)  # What ffmpeg assumes, and one to tell it instead.
_HEAD = 2**12  # Bytes of a pipe by which its kind is told.


def open_stream(path: Path, reading: Reading, *, is_picture: bool = False) -> Stream:
    return _open(Decoder(str(path), path, is_picture=is_picture), reading)


def open_pipe(reading: Reading, passes: int) -> Stream:
    pipe = Pipe()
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
        return _open(Decoder(pipe.name, pipe.path), reading, pipe)
    return _open(Decoder(pipe.name, pipe.path, pipe, once=passes == 1), reading, pipe)


def _open(decoder: Decoder, reading: Reading, keeper: Pipe | None = None) -> Stream:
    decoder, log = _find_track(decoder)
    _check_footage(decoder.name, log)
    first, fps = log.stamps.get(), log.fps or _DEFAULT_RATE
    track = Track(decoder, first, log.colours, fps, reading)
    has_sound = any(kind == "Audio" for kind, _ in log.streams)
    source = Source(decoder.path, float(first.time or 0), has_sound, decoder.track, keeper)
    dtype = "uint8" if track.depth == 8 else "uint16"
    guessed = not reading.fps and not decoder.is_picture and _rate_is_guessed(decoder, log)
    remarks = ["it stores no frame rate, so 25 is a guess: give --fps"] * guessed
    return Stream(
        decoder.name,
        (track.channels, first.height, first.width),
        np.dtype(dtype),
        max(1, round(log.seconds * fps)) if log.seconds else None,
        track.frames,
        fps,
        Pixels(dtype, 0, 2**track.depth - 1),
        notes=Notes(remarks=(*remarks, *track.remarks)),
        display=Display.tagged(first.aspect, log.colours.primaries, log.colours.transfer, log.colours.matrix),
        sources=() if decoder.once else (source,),
        is_live=decoder.once,
        reduced=lambda crop, size: replace(track, crop=crop, size=size).frames,
    )


def _find_track(decoder: Decoder) -> tuple[Decoder, VideoLog]:
    """The first video track that is more than a still, and the log of its first frame."""
    log = decoder.probe()
    # ffmpeg refuses a whole MP4 for one fragment that is cut short.
    if log.stamps.empty() and not decoder.pipe and (readable := last_fragment(decoder.path)):
        decoder = replace(decoder, readable=readable)
        log = decoder.probe()
    for track in range(log.tracks if log.tracks > 1 else 0):
        other = replace(decoder, track=track)
        if (found := other.probe(2)).stamps.qsize() > 1:
            return other, found
    return decoder, log


def _check_footage(name: str, log: VideoLog) -> None:
    check(
        not _NOT_FOOTAGE.fullmatch(log.container),
        f"{name}: it is text or a playlist. Give the video file itself.",
    )
    if log.stamps.empty():
        check(
            log.tracks or not log.streams, f"{name}: it has no video stream. Give a file with pictures in it."
        )
        cause = (log.problem or "no frame could be decoded")[:160]
        raise BmdsepError(f"{name}: it can't be read as video ({cause}). Check that it is whole and plays.")


def _rate_is_guessed(decoder: Decoder, log: VideoLog) -> bool:
    """A stream that stores no rate takes whichever ffmpeg is told to assume."""
    if log.fps != _DEFAULT_RATE or not _BARE.fullmatch(log.container):
        return log.fps is None
    return replace(decoder, options=f"-framerate {_ODD_RATE}").probe().fps == _ODD_RATE
