"""Writing clips a block at a time, in each output format."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import thread_count
from ...errors import BmdsepError
from ..ffmpeg import Ffmpeg, url
from ..pixels import Pixels, from_planes
from ..read.video import RAW_PLANES, raw_format
from .yuv import to_yuv420


@dataclass(frozen=True)
class Layout:
    """What a writer has to know of a clip."""

    shape: tuple[int, ...]  # Frames, channels, height and width.
    fps: Fraction
    pixels: Pixels


class Writer(ABC):
    """Takes (frames, channels, height, width) on the work scale. The file is whole once the block ends."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path, self.layout = path, layout

    def write(self, frames: Array, *, signed: bool = False) -> None:
        """Signed values are shown about mid-gray."""
        self._write(self.layout.pixels.about_gray(frames) if signed else frames)

    @abstractmethod
    def _write(self, frames: Array) -> None: ...

    @abstractmethod
    def close(self, whole: bool) -> None: ...

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self.close(whole=kind is None)


class _Npy(Writer):
    def __init__(self, path: Path, layout: Layout) -> None:
        super().__init__(path, layout)
        frames, channels, height, width = layout.shape
        self._file = path.open("wb")
        shape = (frames, height, width) + (3,) * (channels == 3)
        np.lib.format.write_array_header_1_0(
            self._file, {"descr": "<f4", "fortran_order": False, "shape": shape}
        )

    def write(self, frames: Array, *, signed: bool = False) -> None:
        self._write(frames)

    def _write(self, frames: Array) -> None:
        for frame in frames:
            self._file.write(np.ascontiguousarray(from_planes(self.layout.pixels.to_own(frame)), "<f4").data)

    def close(self, whole: bool) -> None:
        self._file.close()


class _Tiff(Writer):
    def __init__(self, path: Path, layout: Layout) -> None:
        import tifffile

        super().__init__(path, layout)
        size = np.prod(layout.shape, dtype=float) * np.dtype(layout.pixels.dtype).itemsize
        self._tiff = tifffile.TiffWriter(path, bigtiff=bool(size > 2e9))

    def _write(self, frames: Array) -> None:
        for frame in frames:
            page = from_planes(self.layout.pixels.to_native(frame))
            self._tiff.write(page, contiguous=True, photometric="rgb" if page.ndim == 3 else "minisblack")

    def close(self, whole: bool) -> None:
        self._tiff.close()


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
        self._errors: list[str] = []
        # Several encoders run at once. x264's bytes depend on its threads, so small frames always get one.
        threads = min(max(1, thread_count() // 2), 4) if layout.shape[2] * layout.shape[3] > 2**19 else 1
        tags = _BT601 if pixel_format == "yuv420p" else ""
        raw = f"""-loglevel error -xerror -filter_threads 1 -f rawvideo -pix_fmt {pixel_format} {tags}
            -s {layout.shape[3]}x{layout.shape[2]} -r {layout.fps} -i pipe:0
            -fps_mode passthrough -fflags +bitexact -threads {threads}"""
        self._ffmpeg = Ffmpeg(raw.split() + output, self._errors.append, writing=True, cwd=cwd)

    def _write(self, frames: Array) -> None:
        levels = self.layout.pixels.to_levels(frames, self._depth)
        if self._pixel_format == "yuv420p":
            pieces = [to_yuv420(levels)]
        else:
            pieces = [frame[c] for frame in levels for c in RAW_PLANES[len(frame)]]
        try:
            for piece in pieces:
                self._ffmpeg.pipe.write(np.ascontiguousarray(piece).data)
        except OSError:
            raise self._failure(self._ffmpeg.finish()) from None

    def close(self, whole: bool) -> None:
        try:
            if whole and ((code := self._ffmpeg.finish()) or self._errors or not self.path.exists()):
                raise self._failure(code)
        finally:
            self._ffmpeg.kill()

    def _failure(self, code: int) -> BmdsepError:
        cause = (
            re.sub(r"^(\[.*?\] )+", "", self._errors[0]).rstrip(". ") if self._errors else f"exit code {code}"
        )
        return BmdsepError(
            f"{self.path}: the encoder failed ({cause}). Free some space, or try another format."
        )


_BT601 = "-colorspace smpte170m -color_range tv"


def _mp4(path: Path, layout: Layout) -> Writer:
    _, channels, height, width = layout.shape
    output = f"-c:v libx264 -preset veryfast -crf 18 {_BT601} -movflags +faststart -f mp4"
    if height % 2 or width % 2:  # 4:2:0 can't hold an odd size.
        output += " -vf scale=out_color_matrix=bt601:out_range=tv:flags=accurate_rnd,format=yuv444p"
        return _Encoded(path, layout, raw_format(channels, 8), 8, [*output.split(), url(path)])
    return _Encoded(path, layout, "yuv420p", 8, [*output.split(), url(path)])


def _mkv(path: Path, layout: Layout) -> Writer:
    depth = layout.pixels.depth
    output = ["-c:v", "ffv1", "-f", "matroska", url(path)]
    return _Encoded(path, layout, raw_format(layout.shape[1], depth), depth, output)


def _png(path: Path, layout: Layout) -> Writer:
    path.mkdir()
    depth = 8 if layout.pixels.depth == 8 else 16
    digits = max(6, len(str(layout.shape[0])))
    # Run inside the folder, so that no % in its name is taken for part of the pattern.
    output = ["-compression_level", "3", "-start_number", "0", "-f", "image2", f"%0{digits}d.png"]
    return _Encoded(path, layout, raw_format(layout.shape[1], depth), depth, output, cwd=path)


_WRITERS: dict[str, Callable[[Path, Layout], Writer]] = {
    "mp4": _mp4,
    "mkv": _mkv,
    "png": _png,
    "tif": _Tiff,
    "npy": _Npy,
}


def open_writer(path: Path, form: str, layout: Layout) -> Writer:
    return _WRITERS[form](path, layout)


def write_image(path: Path, planes: Array, pixels: Pixels) -> None:
    """One PNG, 16 bits deep if the clip has more than 8. Pillow can't write those in colour."""
    depth = 8 if pixels.depth == 8 else 16
    layout = Layout((1, *planes.shape), Fraction(1), pixels)
    output = ["-c:v", "png", "-f", "image2pipe", url(path)]
    with _Encoded(path, layout, raw_format(len(planes), depth), depth, output) as writer:
        writer.write(planes[None])
