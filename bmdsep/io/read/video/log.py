"""What ffmpeg's log tells of a video: it is the only place where damage and true times show.

ffmpeg's threads share one log. A message that arrives while another's line is unfinished is joined to it,
without its origin and level. Its colour stays, so warnings and errors are known by colour.
"""

import re
from fractions import Fraction
from queue import SimpleQueue
from typing import NamedTuple

_FRAME = re.compile(
    r"\bn: *\d+ pts: *(\S+) .*?(?:duration: *(-?\d+) .*?)?fmt:(\w+) .*?sar:(\d+)/(\d+) s:(\d+)x(\d+) i:(\w)"
)
_TAG = re.compile(r" color_(space|primaries|trc):([\w-]+)")
_CONFIG = re.compile(r"config in time_base: (\d+)/(\d+), frame_rate: (\d+)/(\d+)")
_INPUT = re.compile(r"\[info\] Input #0, (\S+), from ")
_DURATION = re.compile(r"\[info\]   Duration: (\d+):(\d+):([\d.]+)(?:, start: (-?[\d.]+))?")
_STREAM = re.compile(r"\[info\] {3,5}Stream #0:\d+\S*: (\w+): (\w+)")
_COLOUR = re.compile(r"\x1b\[[\d;]+m")
_YELLOW_OR_RED = re.compile(r"\x1b\[(?:(0;33)|[14];31)m(?!\[(?:warning|error|fatal)\] )([^\x1b]+)")
_ORIGIN = re.compile(r"(?:\[([^\s\]]+) @ \w+\] )+\[(?:warning|error|fatal)\] ")
_CORRUPT = re.compile("corrupt (decoded frame|input packet)|EOI missing|runcat")
# Logged as errors for healthy files from common cameras.
_HARMLESS = re.compile("APP fields|SEI|monoton|mmco|co located POC|reference frames .* exceeds|UTF-?8|ID3")
_FASTEST_NTSC = 500


class Stamp(NamedTuple):
    """One decoded frame."""

    time: Fraction | None
    duration: Fraction
    pixel_format: str
    height: int
    width: int
    aspect: Fraction  # Of a pixel, or 0 if it is unknown.
    interlaced: bool


class Colours(NamedTuple):
    """The first frame's tags."""

    matrix: str
    primaries: str
    transfer: str


class VideoLog:
    """Collects the coloured log of a run with `-loglevel level+...` and a `showinfo` filter."""

    def __init__(self) -> None:
        self.stamps: SimpleQueue[Stamp] = SimpleQueue()
        self.container = ""
        self.streams: list[tuple[str, str]] = []  # Kind and codec.
        self.tracks = 0  # Of video, without cover art.
        self._tags: dict[str, str] = {}
        self.seconds: float | None = None
        self.fps: Fraction | None = None
        self._complaints: dict[str, str] = {}  # The first of each origin, which is "" if unknown.
        self._listed_fps = 0.0
        self._tick: Fraction | None = None
        self._in_header = True

    @property
    def colours(self) -> Colours:
        return Colours(*(self._tags.get(key, "unknown") for key in ("space", "primaries", "trc")))

    @property
    def problem(self) -> str | None:
        """The first sign of damage, leaving out what the decoders of other streams say."""
        others = tuple(codec for kind, codec in self.streams if kind != "Video")
        return next(
            (text for origin, text in self._complaints.items() if not origin.startswith(others)), None
        )

    def decoding_problem(self, streams: list[tuple[str, str]]) -> str | None:
        """The first complaint of a video decoder. Only a log without info lines names every origin."""
        decoders = ("dec:", *(codec for kind, codec in streams if kind == "Video"))
        return next((text for origin, text in self._complaints.items() if origin.startswith(decoders)), None)

    def read(self, coloured: str) -> None:
        line = _COLOUR.sub("", coloured)
        for warning, text in _YELLOW_OR_RED.findall(coloured):
            if (not warning or _CORRUPT.search(text)) and not _HARMLESS.search(text):
                origin = _ORIGIN.match(line)
                self._complaints.setdefault(origin[1] if origin else "", text.rstrip(". "))
        if self._tick is not None and len(self._tags) < 3:
            self._tags = dict(_TAG.findall(line)) | self._tags
        if self._tick is not None and (match := _FRAME.search(line)):
            pts, duration, pixel_format, across, down, width, height, fields = match.groups()
            coarse = self._tick * (self.fps or 0) > 1  # Matroska's milliseconds can't tell fast frames apart.
            time = None if pts == "NOPTS" or coarse else int(pts) * self._tick
            shape = int(height), int(width), Fraction(int(across), int(down) or 1)
            self.stamps.put(Stamp(time, int(duration or 0) * self._tick, pixel_format, *shape, fields != "P"))
        elif not self._in_header and (match := _CONFIG.search(line)):
            self._tick = Fraction(int(match[1]), int(match[2]) or 1)
            if self.fps is None and int(match[3]) and int(match[4]):
                self.fps = self._true_rate(Fraction(int(match[3]), int(match[4])))
        elif self._in_header:
            self._read_header(line)

    def _true_rate(self, rate: Fraction) -> Fraction:
        """In Matroska, ffmpeg gives 60000/1001 as 19001/317, 120000/1001 as 120, and 2000 as its clock."""
        if self.container == "mpeg" and self._listed_fps > 1.5 * rate:  # Few of its frames may bear a time.
            rate = Fraction(round(2 * self._listed_fps), 2)
        if rate > _FASTEST_NTSC:
            is_clock = self.container.startswith("matroska") and rate * (self._tick or 0) == 1
            return (
                Fraction(self._listed_fps).limit_denominator(100) if is_clock and self._listed_fps else rate
            )
        exact = Fraction(round(rate * 1.001) * 1000, 1001)
        listed = abs(self._listed_fps - exact) < 0.006 < abs(self._listed_fps - rate) < 0.002 * rate
        return exact if listed or abs(rate - exact) < 1e-5 * rate else rate

    def _read_header(self, line: str) -> None:
        if match := _INPUT.match(line):
            self.container = match[1]
        elif match := _DURATION.match(line):
            hours, minutes, seconds, start = (float(part or 0) for part in match.groups())
            self.seconds = hours * 3600 + minutes * 60 + seconds
            if self.container.startswith(("matroska", "flv", "asf", "nut")):  # These count from zero.
                self.seconds -= max(start, 0)
        elif match := _STREAM.match(line):
            self.streams.append((match[1], match[2]))
            is_track = match[1] == "Video" and "(attached pic)" not in line
            self.tracks += is_track
            if is_track and not self._listed_fps and (listed := re.search(r", ([\d.]+)(k?) fps", line)):
                self._listed_fps = float(listed[1]) * (1000 if listed[2] else 1)
        elif line.startswith("[info] Stream mapping:"):
            self._in_header = False
