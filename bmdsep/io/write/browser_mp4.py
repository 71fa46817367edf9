"""A stretch of a source as an MP4 that browsers play: H.264 in 8-bit 4:2:0."""

from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np

from ...compute.arrays import Array
from ...compute.threads import thread_count
from ..display import MATRIX_NAMES, PRIMARIES, TRANSFERS, Display
from ..packets.decoding import Picture
from ..packets.filters import FilterChain
from ..read.packet_stream import Part
from ..read.video.conversion import upright
from .muxing.base import Span
from .muxing.muxer import Muxer
from .timestamps import MOST_FPS, fine_tick
from .yuv import to_yuv420

# Without B-frames, a frame's time needs no offset, however much the rate varies.
_X264 = {"preset": "veryfast", "crf": "20", "bf": "0"}
_UNSPECIFIED, _LIMITED = 2, 1  # A colour tag, and a range.


class ClipWriter(Muxer):
    """The span's beginning should be the time of the first frame."""

    def __init__(
        self,
        path: Path,
        size: tuple[int, int],
        display: Display,
        rate: Fraction,
        span: Span,
        parts: Sequence[Part],
        date: datetime | None,
    ) -> None:
        """`size` is width and height. An odd side grows by a pixel."""
        self._tick = fine_tick(rate, span.end - span.begin + float(1 / rate))
        super().__init__(path, self._tick.denominator)
        self._size, self._display, self._begin = size, display, span.begin
        self._even = size[0] + size[0] % 2, size[1] + size[1] % 2
        self._period, self._last = max(1, round(1 / rate / self._tick)), -1
        self._stored: object = None
        self._filters = FilterChain([])
        self._stream = self.output.add_stream(
            "libx264", min(rate, MOST_FPS), dict(_X264), time_base=self._tick
        )
        context = self._stream.codec_context
        context.width, context.height = self._even
        context.thread_count, context.thread_type = thread_count(), "FRAME"
        context.sample_aspect_ratio = display.aspect.limit_denominator(2**12)
        context.color_range, context.colorspace = _LIMITED, _code(MATRIX_NAMES, display.yuv_matrix)
        context.color_primaries = _code(PRIMARIES, display.primaries)
        context.color_trc = _code(TRANSFERS, display.transfer)
        self.start(parts, span, date)

    def show(self, picture: Picture) -> None:
        if (stored := (picture.orientation, picture.frame.colorspace)) != self._stored:
            matrix = _code(MATRIX_NAMES, self._display.yuv_matrix)
            scale = "scale={}:{}:out_range=tv:out_color_matrix={}".format(*self._size, matrix)
            pad = ["format=yuv444p", "pad={}:{}".format(*self._even)] * (self._even != self._size)
            self._stored, self._filters = (
                stored,
                FilterChain([*upright(picture), scale, *pad, "format=yuv420p"]),
            )
        for frame in self._filters.apply(picture.frame):
            self._encode(frame, picture.time)

    def show_planes(self, planes: Array, time: float) -> None:
        """uint8 (channels, height, width)."""
        (width, height), (across, down) = self._size, self._even
        padded = np.pad(planes, ((0, 0), (0, down - height), (0, across - width)), "edge")
        packed = to_yuv420(padded[None], self._display.yuv_matrix).reshape(-1, across)
        self._encode(av.VideoFrame.from_ndarray(packed, "yuv420p"), time)

    def finish(self) -> None:
        self._write(None)
        super().finish()

    def _encode(self, frame: Any, time: float) -> None:
        self._last = max(self._last + 1, round((time - self._begin) / self._tick))
        frame.pts, frame.time_base, frame.pict_type = self._last, self._tick, 0
        self._write(frame)

    def _write(self, frame: Any) -> None:
        for data in self._stream.encode(frame):
            data.duration = self._period
            self.output.mux_one(data)


def _code(names: dict[int, str], name: str | None) -> int:
    return next((code for code, known in names.items() if known == name), _UNSPECIFIED)
