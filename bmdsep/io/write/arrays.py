"""The formats that keep a clip's own values."""

from pathlib import Path

import numpy as np

from ...compute.arrays import Array
from ..pixels import from_planes
from .base import Layout, Writer


class Npy(Writer):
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


class Tiff(Writer):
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
