"""Reading video through ffmpeg, one stored frame for one frame."""

import re
from collections.abc import Generator
from fractions import Fraction
from io import BufferedReader
from pathlib import Path
from queue import Empty
from typing import cast

import numpy as np

from ...compute.threads import thread_count
from ...errors import MAX_PIXELS, BmdsepError, check, check_frame_size
from ..ffmpeg import Ffmpeg, url
from ..pixels import Pixels
from .cuts import cut_short, last_fragment
from .stream import Frame, Stream
from .video_log import Stamp, VideoLog

# ffmpeg also draws text as video and follows lists of other files.
_NOT_FOOTAGE = re.compile("tty|x?bin|[ai]df|concat|hls|dash|sdp|imf|avisynth|svg_pipe")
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
        self._readable = 0  # If set, only so many bytes are given to ffmpeg.
        log = self._probe()
        if log.stamps.empty():  # ffmpeg refuses a whole MP4 for one fragment that is cut short.
            self._readable = last_fragment(path)
            log = self._probe() if self._readable else log
        first = self._first_frame(log)
        check_frame_size(path, first.height, first.width)
        self._depth = _depth(first.pixel_format)
        gray = first.pixel_format.startswith(("gray", "ya", "mono"))
        self.shape = 1 if gray else 3, first.height, first.width
        self.pixels = Pixels("uint8" if self._depth == 8 else "uint16", 0, 2**self._depth - 1)
        self.fps = log.fps or self.fps
        self.count = max(1, round(log.seconds * self.fps)) if log.seconds else None

    def _probe(self, frames: int = 1, level: str = "info") -> VideoLog:
        """The log of decoding the first `frames`."""
        log = VideoLog()
        self._run(log, "-frames:v", str(frames), "-f", "null", "-", threads=1, level=level).finish()
        return log

    def _run(self, log: VideoLog, *output: str, threads: int, level: str = "info") -> Ffmpeg:
        # The last two filters renumber the frames, so that no muxer finds fault with their times.
        reading = (
            f"-loglevel repeat+level+{level} -protocol_whitelist file,subfile -max_pixels {2 * MAX_PIXELS} "
            f"-filter_threads 1 -threads {threads} -i"
        )
        mapping = (
            "-map 0:V:0 -map_metadata -1 -map_chapters -1 -fps_mode passthrough -threads 1 "
            "-vf showinfo=checksum=0,settb=1,setpts=N"
        )
        part = f"subfile,,start,0,end,{self._readable},,:" if self._readable else ""
        return Ffmpeg([*reading.split(), part + url(self._path), *mapping.split(), *output], log.read)

    def _first_frame(self, log: VideoLog) -> Stamp:
        name = self.name
        check(
            not _NOT_FOOTAGE.fullmatch(log.container),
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
        durations = set()
        try:
            while all(pipe.readinto(planes[c].data) == planes[c].nbytes for c in RAW_PLANES[len(planes)]):
                stamp = self._stamp(log, number)
                origin = stamp.time if origin is None else origin
                time = number / self.fps if stamp.time is None or origin is None else stamp.time - origin
                end = max(end, time + max(stamp.duration, 1 / self.fps))
                durations.add(stamp.duration)
                if number in wanted:
                    self._check_size(stamp, number)
                    yield Frame(number, float(time), planes)
                number += 1
                if number > wanted[-1]:
                    ffmpeg.kill()
                    self._note_damage(self._problem_within(log, number, end), number)
                    return
            code = ffmpeg.finish()
        finally:
            ffmpeg.kill()
        check(
            code >= 0,
            f"{self.name}: its decoder was killed (signal {-code}). Free some memory and try again.",
        )
        failed = "the decoder failed" if code or not log.stamps.empty() else None
        self._note_damage(log.problem or failed or cut_short(self._path, log, float(end), number), number)
        self.count = number
        if log.container == "gif" and number and max(durations) >= 2 * min(durations) > 0:
            self.remarks = [
                "some frames are held longer, and may stand for several equal ones; each is read once"
            ]

    def _problem_within(self, log: VideoLog, frames: int, end: Fraction) -> str | None:
        """A sign of damage in the first `frames` alone. The demuxer reads, and complains, far beyond them."""
        if log.problem is None or end > (frames + 1) / self.fps:  # A gap in time is damage among them.
            return log.problem
        return self._probe(frames, "warning").decoding_problem(log.streams)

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
