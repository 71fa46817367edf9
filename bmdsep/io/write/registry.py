"""Writing clips a block at a time, in each output format."""

from collections.abc import Callable
from pathlib import Path

from .arrays import Npy, Tiff
from .base import Layout, Writer
from .encoded import open_mkv, open_mp4, open_png, write_image

__all__ = ["Layout", "Writer", "open_writer", "write_image"]

_WRITERS: dict[str, Callable[[Path, Layout], Writer]] = {
    "mp4": open_mp4,
    "mkv": open_mkv,
    "png": open_png,
    "tif": Tiff,
    "npy": Npy,
}


def open_writer(path: Path, form: str, layout: Layout) -> Writer:
    return _WRITERS[form](path, layout)
