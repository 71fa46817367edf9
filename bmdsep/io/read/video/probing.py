"""Finding a video's real track and its first frame, or why it has none."""

import re
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import av

from ....errors import BmdsepError, check
from ...packets.decoding import Decoder, Picture
from ...packets.demuxing import demux
from ...packets.ffmpeg_log import Log
from ...packets.tracks import DEFAULT_RATE, Contents
from .file_or_pipe import NOT_FOOTAGE, Input
from .truncation import lacks_index, last_fragment

# Bare streams of frames, which store a rate in their headers or not at all.
BARE = re.compile(r"h26[134]|hevc|vvc|av1|obu|m4v|mjpeg(_2000)?|mpjpeg|ser|image2pipe|\w+_pipe")
_ODD_RATE = Fraction(23)  # One for FFmpeg to assume instead of its own.
# FFmpeg gives up on a track that starts over five seconds after the others. Microseconds, and bytes.
_PATIENT = {"analyzeduration": str(120 * 10**6), "probesize": str(2**27)}


class Probe(NamedTuple):
    input: Input
    contents: Contents | None = None  # None if it is no container that is known.
    pictures: tuple[Picture, ...] = ()  # The first.
    has_late_track: bool = False


def probe(given: Input) -> tuple[Input, Contents, Picture]:
    """Of the first video track that is more than a still."""
    found = _look(given)
    if found.has_late_track and not given.pipe:
        found = _look(replace(given, options=_PATIENT))
    # FFmpeg refuses a whole MP4 for one fragment that is cut short.
    if not found.pictures and not given.pipe and (readable := last_fragment(given.path)):
        found = _look(replace(given, readable=readable))
    videos = found.contents.videos if found.contents else 0
    for video in range(videos if videos > 1 else 0):
        if len((other := _look(found.input, video, 2)).pictures) > 1:
            found = other
            break
    if not found.pictures and _may_be_converted(found):
        other = _look(replace(given, converted=True))
        found = other if other.pictures else found
    if not (found.contents and found.pictures):
        raise _refusal(found)
    return found.input, found.contents, found.pictures[0]


def _look(given: Input, video: int = 0, count: int = 1) -> Probe:
    found, log = Probe(given), Log()
    try:
        with given.opened(log) as container:
            check(
                not NOT_FOOTAGE.fullmatch(container.format.name),
                f"{given.name}: it is text or a playlist. Give the video file itself.",
            )
            contents = Contents.of(container, video)
            found = Probe(given, contents, (), any(map(_is_unknown, container.streams)))
            if (track := contents.picture) and track.template:
                with closing(Decoder(contents, log)) as decoder:
                    pictures = decoder.pictures(demux(container, contents, [track], log))
                    found = found._replace(pictures=tuple(islice(pictures, count)))
    except av.FFmpegError:
        if given.pipe:
            given.pipe.check()
    return found


def _is_unknown(stream: Any) -> bool:
    context = stream.codec_context
    return 0 in (getattr(context, "width", 1), getattr(context, "sample_rate", 1))


def _may_be_converted(found: Probe) -> bool:
    """A list of other files is not, even if FFmpeg has failed on it."""
    if found.contents:
        return found.contents.videos > 0
    with found.input.path.open("rb") as file:
        return b"\0" in file.read(512)


def _refusal(found: Probe) -> BmdsepError:
    name, contents = found.input.name, found.contents
    if contents and contents.tracks and not contents.videos:
        return BmdsepError(f"{name}: it has no video stream. Give a file with pictures in it.")
    if contents:
        cause = "no frame of it can be decoded"
    elif lacks_index(found.input.path):
        cause = "its index, the moov box, is missing, as when a recording is cut off"
    else:
        cause = "its format is unknown, or its header is damaged"
    return BmdsepError(f"{name}: it can't be read as video ({cause}). Check that it is whole and plays.")


def rate_is_guessed(given: Input, contents: Contents) -> bool:
    """A stream that stores no rate takes whichever FFmpeg is told to assume."""
    if contents.rate != DEFAULT_RATE or not BARE.fullmatch(contents.container):
        return contents.rate is None
    other = _look(replace(given, options={"framerate": str(_ODD_RATE)}), count=0).contents
    return other is not None and other.rate == _ODD_RATE
