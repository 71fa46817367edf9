"""Reading video through ffmpeg, one stored frame for one frame."""

import re
from collections.abc import Generator
from fractions import Fraction
from io import BufferedReader
from pathlib import Path
from queue import Empty
from typing import cast

import numpy as np

from ..bmd.threads import thread_count
from ..errors import MAX_PIXELS, BmdsepError, check, check_frame_size
from .ffmpeg import Ffmpeg, url
from .pixels import Pixels
from .stream import Frame, Stream
from .video_log import Stamp, VideoLog

# ffmpeg also draws text as video and follows lists of other files.
_NOT_FOOTAGE = (
    "tty",
    "bin",
    "xbin",
    "adf",
    "idf",
    "concat",
    "hls",
    "dash",
    "sdp",
    "imf",
    "avisynth",
    "svg_pipe",
)
RAW_PLANES = {1: (0,), 3: (1, 2, 0)}  # Planar RGB is stored as green, blue, red.


def raw_format(channels: int, depth: int) -> str:
    """ffmpeg's name for planar gray or RGB."""
    return ("gray" if channels == 1 else "gbrp") + (f"{depth}le" if depth > 8 else "")


def _depth(pixel_format: str) -> int:
    match = re.search(
        r"(?:p|p[024]|gray|ya|y2|xyz|f|rgb|bgr|rgba|bgra|ayuv|grbg|rggb|gbrg|bggr)(\d+)[lb]e$", pixel_format
    )
    bits = int(match[1]) if match else 8
    return bits if bits in (9, 10, 12, 14) else 16 if bits in (16, 32, 48, 64) else 8


class Video(Stream):
    """The first video stream of a file, upright, in full-range gray or RGB at its own bit depth."""

    def __init__(self, path: Path, *, resizing: bool = False) -> None:
        super().__init__(str(path))
        self._path, self._resizing = path, resizing
        log = VideoLog()
        self._run(log, "-frames:v", "1", "-f", "null", "-", threads=1).finish()
        first = self._first_frame(log)
        check_frame_size(path, first.height, first.width)
        self._depth = _depth(first.pixel_format)
        gray = first.pixel_format.startswith(("gray", "ya", "mono"))
        self.shape = 1 if gray else 3, first.height, first.width
        self.pixels = Pixels("uint8" if self._depth == 8 else "uint16", 0, 2**self._depth - 1)
        self.fps = log.fps or self.fps
        self.count = max(1, round(log.seconds * self.fps)) if log.seconds else None

    def _run(self, log: VideoLog, *output: str, threads: int) -> Ffmpeg:
        # The last two filters renumber the frames, so that no muxer finds fault with their times.
        reading = (
            f"-loglevel repeat+level+info -protocol_whitelist file -max_pixels {2 * MAX_PIXELS} "
            f"-filter_threads 1 -threads {threads} -i"
        )
        mapping = (
            "-map 0:V:0 -map_metadata -1 -map_chapters -1 -fps_mode passthrough -threads 1 "
            "-vf showinfo=checksum=0,settb=1,setpts=N"
        )
        return Ffmpeg([*reading.split(), url(self._path), *mapping.split(), *output], log.read)

    def _first_frame(self, log: VideoLog) -> Stamp:
        name = self.name
        check(
            log.container not in _NOT_FOOTAGE,
            f"{name}: it is text or a playlist. Give the video file itself.",
        )
        if not log.stamps.empty():
            return log.stamps.get()
        if log.streams and all(kind != "Video" for kind, _ in log.streams):
            raise BmdsepError(f"{name}: it has no video stream. Give a file with pictures in it.")
        cause = (log.problem or "no frame could be decoded")[:160]
        raise BmdsepError(f"{name}: it can't be read as video ({cause}). Check that it is whole and plays.")

    def frames(self, wanted: range) -> Generator[Frame, None, None]:
        log = VideoLog()
        planes = np.empty(self.shape, np.uint8 if self._depth == 8 else "<u2")
        output = "-pix_fmt", raw_format(len(planes), self._depth), "-f", "rawvideo", "-"
        ffmpeg = self._run(log, *output, threads=min(thread_count(), 8))
        pipe = cast(BufferedReader, ffmpeg.pipe)
        origin, end, number = None, Fraction(0), 0
        try:
            while all(pipe.readinto(planes[c].data) == planes[c].nbytes for c in RAW_PLANES[len(planes)]):
                stamp = self._stamp(log, number)
                origin = stamp.time if origin is None else origin
                time = number / self.fps if stamp.time is None or origin is None else stamp.time - origin
                end = max(end, time + max(stamp.duration, 1 / self.fps))
                if number in wanted:
                    self._check_size(stamp, number)
                    yield Frame(number, float(time), planes)
                number += 1
                if number > wanted[-1]:
                    ffmpeg.kill()
                    self._note_damage(log.problem_before(number), number)
                    return
            code = ffmpeg.finish()
        finally:
            ffmpeg.kill()
        check(
            code >= 0,
            f"{self.name}: its decoder was killed (signal {-code}). Free some memory and try again.",
        )
        failed = "the decoder failed" if code or not log.stamps.empty() else None
        self._note_damage(log.problem or failed or self._cut_short(log, end, number), number)
        self.count = number

    def _stamp(self, log: VideoLog, number: int) -> Stamp:
        try:
            return log.stamps.get(timeout=30)
        except Empty:
            raise BmdsepError(
                f"{self.name}: ffmpeg gave no time for frame {number}. Update imageio-ffmpeg."
            ) from None

    def _check_size(self, stamp: Stamp, number: int) -> None:
        _, height, width = self.shape
        check(
            self._resizing or (stamp.height, stamp.width) == (height, width),
            f"{self.name}: frame {number} is {stamp.width}x{stamp.height}, "
            f"but the first is {width}x{height}. "
            "Give --size to resize all, or --frames to stop before it.",
        )

    def _note_damage(self, sign: str | None, count: int) -> None:
        self.faults = [f"it is truncated or damaged ({sign[:160]}); {count} frames were read"] if sign else []

    def _cut_short(self, log: VideoLog, end: Fraction, count: int) -> str | None:
        """Find a cut that fell between two frames, of which ffmpeg says nothing."""
        size = self._path.stat().st_size
        with self._path.open("rb") as file:
            head = file.read(256)
            file.seek(max(0, size - 64))
            tail = file.read()
        if head.startswith(b"RIFF") and size < int.from_bytes(head[4:8], "little") < 2**32 - 1:
            return "it is shorter than its header says"
        if log.container == "gif" and b"\0;" not in tail:
            return "its end marker is missing"
        if log.container == "yuv4mpegpipe" and count and (size - head.find(b"\n") - 1) % count:
            return "it ends within a frame"
        # Sound may rightly outlast the pictures, and headers are often a frame or two out.
        if len(log.streams) == 1 and log.seconds and log.seconds - end > 3 / self.fps + 0.02 * log.seconds:
            declared = log.container.startswith(("matroska", "mov", "flv", "mxf"))
            return f"it declares {log.seconds:.2f} s and holds {float(end):.2f} s" if declared else None
        return None
