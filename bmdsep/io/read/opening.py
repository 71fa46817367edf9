"""Choosing the reader for a path."""

import os
from pathlib import Path

from ...errors import BmdsepError, check, check_names, explain
from ...settings.reading import Reading
from .arrays import open_mat, open_npy
from .clip import Clip
from .kinds import ARRAYS, IMAGES, TIFFS
from .stream import Stream
from .video import Video


def open_clip(path: str | os.PathLike[str], reading: Reading) -> Clip:
    check_names(os.fspath(path))
    try:
        return Clip.of(_open_stream(Path(path), reading), reading)
    except OSError as error:
        raise BmdsepError(explain(error, path)) from None


def _open_stream(path: Path, reading: Reading) -> Stream:
    suffix, resizing = path.suffix.lower(), reading.size is not None and reading.crop is None
    if not path.is_dir():
        size = path.stat().st_size
        check(
            path.is_file(), f"{path}: it is a pipe or a device, which can't be read twice. Save it to a file."
        )
        path.open("rb").close()
        check(size, f"{path}: the file is empty. Copy or record it again.")
        check(suffix != ".npz", f"{path}: an .npz is not a clip. Use `bmdsep reconstruct`, or save one .npy.")
        if suffix in ARRAYS:
            return (open_npy if suffix == ".npy" else open_mat)(path, reading.axes)
        if suffix in TIFFS:
            from .tiff import open_tiff

            return open_tiff(path, reading.axes)
        if suffix not in IMAGES:
            return Video(path, resizing=resizing)
    from .images import open_folder, open_image

    return open_folder(path, resizing=resizing) if path.is_dir() else open_image(path)
