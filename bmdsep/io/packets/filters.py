"""FFmpeg's filters, and those that turn a picture upright."""

import math
import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import av
from av.sidedata.sidedata import SideDataContainer

from .ffmpeg_log import captured

_TRANSPOSES = ("cclock_flip", "cclock"), ("clock", "clock_flip")  # By whether x, and y, are then mirrored.


class FilterChain:
    """A chain of filters, each written as on ffmpeg's command line. Frames may change their format."""

    def __init__(self, filters: Sequence[str]) -> None:
        self._filters = filters
        self._format: str | None = None
        self._ends: tuple[Any, ...] = ()

    def apply(self, frame: Any) -> list[Any]:
        form = (
            f"video_size={frame.width}x{frame.height}:pix_fmt={frame.format.name}:time_base=1/1000:"
            f"colorspace={frame.colorspace}:range={frame.color_range}"
        )
        frames = self.flush() if form != self._format else []
        with captured():
            if not self._ends:
                graph = av.filter.Graph()
                graph.threads = 1
                names = (text.partition("=") for text in (f"buffer={form}", *self._filters, "buffersink"))
                nodes = [graph.add(name, arguments or None) for name, _, arguments in names]
                graph.link_nodes(*nodes).configure()
                self._format, self._ends = form, (nodes[0], nodes[-1])
            return frames + self._pass(frame)

    def flush(self) -> list[Any]:
        with captured():
            frames = self._pass(None) if self._ends else []
        self._format, self._ends = None, ()
        return frames

    def _pass(self, frame: Any) -> list[Any]:
        frames = []
        self._ends[0].push(frame)
        with suppress(BlockingIOError, EOFError):
            while True:
                frames.append(self._ends[1].pull())
        return frames


@dataclass(frozen=True)
class Orientation:
    """From a stored frame to the one that a player shows."""

    filters: tuple[str, ...] = ()
    margins: tuple[int, int] = (0, 0)  # Columns and rows that are cropped away.
    is_transposed: bool = False

    @classmethod
    def of(cls, frame: Any, cropping: Sequence[int]) -> "Orientation":
        """Its display matrix takes (x, y) to (ax + cy, bx + dy), as in ISO/IEC 14496-12."""
        left, right, top, bottom = cropping or (0, 0, 0, 0)
        filters = [f"crop=iw-{left + right}:ih-{top + bottom}:{left}:{top}"] * any(cropping)
        matrix = SideDataContainer(frame).get("DISPLAYMATRIX")  # type: ignore[call-arg]
        a, b, _, c, d = struct.unpack_from("5i", bytes(matrix)) if matrix else (1, 0, 0, 0, 1)
        degrees = round(math.degrees(math.atan2(b / (math.hypot(b, d) or 1), a / (math.hypot(a, c) or 1))))
        if degrees % 90:
            filters.append(f"rotate={degrees % 360}*PI/180")
        elif degrees % 180:
            filters.append(f"transpose={_TRANSPOSES[c < 0][b < 0]}")
        else:
            filters += ["hflip"] * (a < 0) + ["vflip"] * (d < 0)
        return cls(tuple(filters), (left + right, top + bottom), degrees % 180 == 90)

    def size(self, frame: Any) -> tuple[int, int]:
        """Width and height."""
        width, height = frame.width - self.margins[0], frame.height - self.margins[1]
        return (height, width) if self.is_transposed else (width, height)
