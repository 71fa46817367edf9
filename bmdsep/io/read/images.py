"""Reading a folder of images, or one image, as a clip."""

from collections.abc import Generator
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...compute.arrays import Array
from ...errors import BmdsepError, check
from .kinds import TIFFS, entries, is_clip, may_be_frame
from .numbering import in_order, naming_faults
from .pillow import is_deep_colour, is_gray, opened_image, pillow_planes
from .stream import Frame, Stream
from .video import Video


def read_image(path: Path) -> Array:
    """(channels, height, width), at the file's own depth."""
    if path.suffix.lower() in TIFFS:
        from .tiff import read_tiff_image

        return read_tiff_image(path)
    with opened_image(path) as image:
        if not is_deep_colour(image):
            return pillow_planes(image)
    with closing(Video(path).frames(range(1))) as frames:
        return next(frames).planes


def _has_colour(path: Path) -> bool:
    if path.suffix.lower() in TIFFS:
        return len(read_image(path)) == 3
    with opened_image(path) as image:
        return not is_gray(image) and not (is_deep_colour(image) and len(read_image(path)) == 1)


class Images(Stream):
    """Image files as frames. Gray ones among colour ones, as optimisers leave them, become colour."""

    def __init__(self, name: str, paths: list[Path], *, resizing: bool = False) -> None:
        super().__init__(name)
        self._paths, self._resizing = paths, resizing
        self._first = read_image(paths[0])
        self.count, self.is_image = len(paths), len(paths) == 1
        self.shape = (3 if any(map(_has_colour, paths)) else 1), *self._first.shape[1:]
        self.pixels = self._measure(self._first.dtype)

    def frames(self, wanted: range) -> Generator[Frame, None, None]:
        first, name = self._first, self._paths[0].name
        for number in range(len(self._paths))[wanted.start : wanted.stop : wanted.step]:
            path = self._paths[number]
            planes = read_image(path) if number else first
            check(
                self._resizing or planes.shape[1:] == first.shape[1:],
                f"{path}: it is {planes.shape[2]}x{planes.shape[1]}, but {name} is "
                f"{first.shape[2]}x{first.shape[1]}. Remove it, or give --size to resize all frames.",
            )
            check(
                planes.dtype.name == first.dtype.name,
                f"{path}: it holds {planes.dtype.name}, but {name} holds {first.dtype.name}. "
                "Save all at one depth.",
            )
            yield Frame(number, None, np.broadcast_to(planes, (self.shape[0], *planes.shape[1:])))


def open_folder(folder: Path, *, resizing: bool = False) -> Images:
    images = [path for path in entries(folder) if may_be_frame(path)]
    stacks = set(filter(is_clip, images))
    paths = in_order([path for path in images if path not in stacks])
    check(paths, f"{folder}: the folder holds no images. Give a video, or a folder of frames.")
    for first, second in pairwise(paths):
        if first.stem == second.stem:
            raise BmdsepError(
                f"{second}: {first.name} is the same frame in another format. Keep one of the two."
            )
    clip = Images(str(folder), paths, resizing=resizing)
    clip.faults = (
        [f"{min(stacks).name} is a clip of its own, and was left out"] if stacks else naming_faults(paths)
    )
    return clip


def open_image(path: Path) -> Stream:
    with opened_image(path) as image:
        animated = image.format != "MPO" and getattr(image, "is_animated", False)
    return Video(path) if animated else Images(str(path), [path])
