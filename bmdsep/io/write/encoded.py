"""The formats that ffmpeg encodes."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import thread_count
from ...errors import BmdsepError
from ..display import Display
from ..ffmpeg import RAW_PLANES, Errors, Ffmpeg, raw_format, url
from ..pixels import Pixels
from .base import Layout, Writer
from .matroska import FINER, TICKS, make_finer
from .yuv import to_yuv420

_SLOW = Fraction(1, 100)  # Frames a second, under which MP4's usual clock would overflow.
_SCALER_MATRICES = {"smpte170m": "bt601", "bt2020nc": "bt2020"}  # Where the scaler has another name.


def tags(display: Display, matrix: str | None = None) -> str:
    """Filters that mark frames with `display`, and as limited-range YCbCr if they have a `matrix`."""
    values = {"color_primaries": display.primaries, "color_trc": display.transfer, "colorspace": matrix}
    marks = ":".join(
        f"{key}={value}" for key, value in (values | {"range": matrix and "tv"}).items() if value
    )
    filters = [f"setparams={marks}"] * bool(marks) + [f"setsar={display.aspect}:max=65535"] * (
        display.aspect != 1
    )
    return ",".join(filters) or "null"


class _Encoded(Writer):
    """Raw frames piped to ffmpeg."""

    def __init__(
        self,
        path: Path,
        layout: Layout,
        pixel_format: str,
        depth: int,
        output: list[str],
        cwd: Path | None = None,
    ) -> None:
        super().__init__(path, layout)
        self._pixel_format, self._depth = pixel_format, depth
        self._errors = Errors()
        # Several encoders run at once. x264's bytes depend on its threads, so small frames always get one.
        threads = min(max(1, thread_count() // 2), 4) if layout.shape[2] * layout.shape[3] > 2**19 else 1
        raw = f"""-loglevel level+error -xerror -filter_threads 1 -f rawvideo -pix_fmt {pixel_format}
            -s {layout.shape[3]}x{layout.shape[2]} -r {layout.fps} -i pipe:0
            -fps_mode passthrough -fflags +bitexact -threads {threads}"""
        self._ffmpeg = Ffmpeg(raw.split() + output, self._errors.add, writing=True, cwd=cwd)

    def _write(self, frames: Array) -> None:
        levels = self.layout.pixels.to_levels(frames, self._depth)
        if self._pixel_format == "yuv420p":
            pieces = [to_yuv420(levels, self.layout.display.yuv_matrix)]
        else:
            pieces = [frame[c] for frame in levels for c in RAW_PLANES[len(frame)]]
        try:
            for piece in pieces:
                self._ffmpeg.pipe.write(np.ascontiguousarray(piece).data)
        except OSError:
            raise self._failure(self._errors.cause(self._ffmpeg.finish())) from None

    def close(self, whole: bool) -> None:
        try:
            if whole and ((cause := self._errors.cause(self._ffmpeg.finish())) or not self.path.exists()):
                raise self._failure(cause)
        finally:
            self._ffmpeg.kill()

    def _failure(self, cause: str | None) -> BmdsepError:
        return BmdsepError(
            f"{self.path}: the encoder failed ({cause or 'it ended early'}). "
            "Free some space, or try another format."
        )


class _FastMatroska(_Encoded):
    """Written slowed down, and then given a finer clock."""

    def close(self, whole: bool) -> None:
        super().close(whole)
        if whole:
            make_finer(self.path)


def open_mp4(path: Path, layout: Layout) -> Writer:
    (_, channels, height, width), matrix = layout.shape, layout.display.yuv_matrix
    pixel_format, filters = "yuv420p", tags(layout.display, matrix)
    if height % 2 or width % 2:  # 4:2:0 can't hold an odd size.
        scale = (
            f"scale=out_color_matrix={_SCALER_MATRICES.get(matrix, matrix)}:out_range=tv:flags=accurate_rnd"
        )
        pixel_format, filters = raw_format(channels, 8), f"{scale},format=yuv444p,{filters}"
    output = f"-c:v libx264 -preset veryfast -crf 18 -vf {filters} -movflags +faststart -f mp4"
    if layout.fps < _SLOW:
        output += f" -video_track_timescale {layout.fps.numerator} -movie_timescale {layout.fps.numerator}"
    return _Encoded(path, layout, pixel_format, 8, [*output.split(), url(path)])


def open_mkv(path: Path, layout: Layout) -> Writer:
    depth = layout.pixels.depth
    pixel_format = raw_format(layout.shape[1], depth)
    output = ["-c:v", "ffv1", "-vf", tags(layout.display), "-f", "matroska", url(path)]
    if layout.fps <= TICKS:
        return _Encoded(path, layout, pixel_format, depth, output)
    slowed = replace(layout, fps=layout.fps / FINER)
    return _FastMatroska(path, slowed, pixel_format, depth, ["-write_crc32", "0", *output])


def _picture(path: Path, layout: Layout, output: list[str], cwd: Path | None = None) -> Writer:
    """Viewers take an untagged picture as they take ordinary video, so only HDR keeps its colour tags."""
    depth = 8 if layout.pixels.depth == 8 else 16
    display = layout.display if layout.display.is_hdr else layout.display.plain
    return _Encoded(
        path, layout, raw_format(layout.shape[1], depth), depth, ["-vf", tags(display), *output], cwd
    )


def open_png(path: Path, layout: Layout) -> Writer:
    path.mkdir()
    digits = max(6, len(str(layout.shape[0])))
    # Run inside the folder, so that no % in its name is taken for part of the pattern.
    output = ["-compression_level", "3", "-start_number", "0", "-f", "image2", f"%0{digits}d.png"]
    return _picture(path, layout, output, cwd=path)


def write_image(path: Path, planes: Array, pixels: Pixels, display: Display | None = None) -> None:
    """One PNG, 16 bits deep if the clip has more than 8. Pillow can't write those in colour."""
    layout = Layout((1, *planes.shape), Fraction(1), pixels, display or Display())
    with _picture(path, layout, ["-c:v", "png", "-f", "image2pipe", url(path)]) as writer:
        writer.write(planes[None])
