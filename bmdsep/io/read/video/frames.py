"""Reading a video's frames, one stored frame for one frame."""

import re
from dataclasses import dataclass
from fractions import Fraction
from io import BufferedReader
from queue import Empty
from typing import cast

import numpy as np

from ....compute.threads import thread_count
from ....errors import BmdsepError, check
from ....settings.reading import Reading
from ...ffmpeg import RAW_PLANES, raw_format
from ..stream import Box, Ending, Frame, Frames, Notes
from .decoder import Decoder
from .log import Colours, Stamp, VideoLog
from .truncation import cut_short

_BITS = re.compile(r"(?:p|p[024]|gray|ya|y2|xyz|f|rgb|bgr|rgba|bgra|ayuv|grbg|rggb|gbrg|bggr)(\d+)[lb]e$")
_SHORT_CUT = re.compile(r"yuv[ja]?42[02]p")  # ffmpeg's default conversion of these is a level too dark.
_NEAREST_MATRIX = {"bt2020c": "bt2020nc"}  # For those that ffmpeg can't convert.


@dataclass(frozen=True)
class Track:
    """A video track whose first frame is known. With `size`, ffmpeg crops and resizes the frames.

    An odd crop then shifts subsampled colour by up to one stored pixel.
    """

    decoder: Decoder
    first: Stamp
    colours: Colours
    fps: Fraction
    reading: Reading
    crop: Box | None = None
    size: tuple[int, int] | None = None

    @property
    def depth(self) -> int:
        match = _BITS.search(self.first.pixel_format)
        bits = int(match[1]) if match else 8
        return bits if bits in (9, 10, 12, 14) else 16 if bits in (16, 32, 48, 64) else 8

    @property
    def channels(self) -> int:
        return 1 if self.first.pixel_format.startswith(("gray", "ya", "mono")) else 3

    @property
    def remarks(self) -> list[str]:
        matrix = self.colours.matrix
        nearest = _NEAREST_MATRIX.get(matrix)
        return [f"ffmpeg can't convert its colour matrix, {matrix}, so {nearest} was taken"] * bool(nearest)

    def _conversion(self) -> str:
        """Filters from a decoded frame to the wanted one. Values stay on their own transfer curve."""
        first, filters = self.first, ["setparams=color_primaries=unknown:color_trc=unknown"]
        if self.colours.matrix in _NEAREST_MATRIX:
            filters[0] += f":colorspace={_NEAREST_MATRIX[self.colours.matrix]}"
        if self.size:
            if self.crop:
                filters += [f"scale={first.width}:{first.height}"] * bool(self.reading.size)
                filters.append("crop={2}:{3}:{0}:{1}:exact=1".format(*self.crop))
            filters.append("scale={}:{}:flags=area+accurate_rnd+full_chroma_int".format(*self.size))
        elif _SHORT_CUT.fullmatch(first.pixel_format) and first.height % 2 == 0:
            filters.append("scale=flags=neighbor+accurate_rnd")
        else:
            filters.append("scale")
        return ",".join([*filters, f"format={raw_format(self.channels, self.depth)}"])

    def frames(self, wanted: range) -> Frames:
        log, decoder = VideoLog(), self.decoder
        width, height = self.size or (self.first.width, self.first.height)
        planes = np.empty((self.channels, height, width), np.uint8 if self.depth == 8 else "<u2")
        ffmpeg = decoder.start(
            log,
            "-f rawvideo",
            before="bwdif=mode=send_frame:deint=all" * self.reading.deinterlace,
            after=self._conversion(),
            threads=min(thread_count(), 8),
            keep=not decoder.once,
        )
        pipe, clock, enough = cast(BufferedReader, ffmpeg.pipe), _Clock(self.fps), None
        try:
            while not enough and all(
                pipe.readinto(planes[c].data) == planes[c].nbytes for c in RAW_PLANES[len(planes)]
            ):
                number, stamp = clock.count, self._stamp(log, clock.count)
                time = clock.add(stamp)
                if number in wanted:
                    self._check_size(stamp, number)
                    enough = yield Frame(number, time, planes)
                enough = enough or not wanted or number >= wanted[-1]
            code = 0 if enough else ffmpeg.finish()
        finally:
            ffmpeg.kill()
        decoder.check(code, log)
        check(
            clock.count,
            f"{decoder.name}: ffmpeg can't convert its {self.first.pixel_format} frames with the matrix "
            f"{self.colours.matrix} ({(log.problem or 'it gave none')[:160]}). Encode it again in BT.709.",
        )
        sign = self._problem_within(log, clock) if enough else self._problem(log, clock, code)
        faults = (
            [f"it is truncated or damaged ({sign[:160]}); {clock.count} frames were read"] if sign else []
        )
        return Ending(clock.count, Notes(tuple(faults), self._remarks(log, clock)), float(clock.end))

    def _problem(self, log: VideoLog, clock: "_Clock", code: int) -> str | None:
        """A sign of damage in a video that was read to its end."""
        failed = "the decoder failed" if code or not log.stamps.empty() else None
        if log.problem or failed or (self.decoder.pipe and not self.decoder.pipe.is_whole):
            return log.problem or failed
        return cut_short(self.decoder.path, log, float(clock.end), clock.count)

    def _problem_within(self, log: VideoLog, clock: "_Clock") -> str | None:
        """A sign of damage in the frames so far. The demuxer reads, and complains, far beyond them."""
        if log.problem is None or clock.end > (clock.count + 1) / self.fps:  # A gap in time is among them.
            return log.problem
        again = log if self.decoder.once else self.decoder.probe(clock.count, "warning")
        return again.decoding_problem(log.streams)

    def _remarks(self, log: VideoLog, clock: "_Clock") -> tuple[str, ...]:
        held = log.container == "gif" and clock.longest >= 2 * clock.shortest > 0
        combed = clock.interlaced and not self.reading.deinterlace
        return (
            *["some frames are held longer, and may stand for several equal ones; each is read once"] * held,
            *["it is interlaced, so what moves may be combed or doubled: give --deinterlace"] * combed,
        )

    def _stamp(self, log: VideoLog, number: int) -> Stamp:
        try:
            return log.stamps.get(timeout=30)
        except Empty:
            raise BmdsepError(
                f"{self.decoder.name}: ffmpeg gave no time for frame {number}. Update imageio-ffmpeg."
            ) from None

    def _check_size(self, stamp: Stamp, number: int) -> None:
        first = self.first
        check(
            self.reading.size or (stamp.height, stamp.width) == (first.height, first.width),
            f"{self.decoder.name}: frame {number} is {stamp.width}x{stamp.height}, "
            f"but the first is {first.width}x{first.height}. "
            "Give --size to resize all, or --frames to stop before it.",
        )


class _Clock:
    """The times of one reading's frames, from its first."""

    def __init__(self, fps: Fraction) -> None:
        self._period = 1 / fps
        self._origin: Fraction | None = None
        self.count, self.end, self.interlaced = 0, Fraction(0), False
        self.shortest, self.longest = Fraction(10**9), Fraction(0)

    def add(self, stamp: Stamp) -> float:
        self._origin = stamp.time if self._origin is None else self._origin
        if stamp.time is None or self._origin is None:
            time = self.count * self._period
        else:
            time = stamp.time - self._origin
        self.count, self.end = self.count + 1, max(self.end, time + max(stamp.duration, self._period))
        self.shortest, self.longest = min(self.shortest, stamp.duration), max(self.longest, stamp.duration)
        self.interlaced |= stamp.interlaced
        return float(time)
