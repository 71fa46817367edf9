"""Reading pictures as the frames of a clip."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...compute.arrays import Array
from ...errors import BmdsepError, check
from ...settings.reading import Reading
from .description import resized
from .pillow import is_deep_colour, is_gray, opened_image, pillow_opacity, pillow_planes
from .reader_interface import Stream, indexed
from .registry import is_tiff

_MAY_MOVE = ".png", ".webp", ".gif"


def read_image(path: Path, reading: Reading | None = None) -> Array:
    """(channels, height, width), at the file's own depth."""
    if is_tiff(path):
        from .tiff.reader import read_picture

        return read_picture(path, reading or Reading())
    with opened_image(path) as image:
        if not is_deep_colour(image):
            return pillow_planes(image)
    with closing(_as_video(path, Reading()).frames(range(1))) as frames:
        return next(frames).planes


def _as_video(path: Path, reading: Reading) -> Stream:
    from .video.reader import open_stream

    return open_stream(path, reading, is_picture=True)


def opacity(path: str | Path) -> Array | None:
    """A picture's alpha as (height, width) of 0 to 1, upright. None if it has none, or is no picture."""
    try:
        with opened_image(Path(path)) as image:
            return pillow_opacity(image)
    except BmdsepError:  # Reading its pixels says what is wrong, if anything is.
        return None


def _has_colour(path: Path, reading: Reading) -> bool:
    if is_tiff(path):
        return len(read_image(path, reading)) == 3
    with opened_image(path) as image:
        return not is_gray(image) and not (is_deep_colour(image) and len(read_image(path)) == 1)


def open_pictures(name: str, paths: Sequence[Path], reading: Reading) -> Stream:
    """In the order given. Gray ones among colour ones, as optimisers leave them, become colour."""
    for one, other in pairwise(paths):
        check(
            one.with_suffix("") != other.with_suffix(""),
            f"{other}: {one.name} is the same frame in another format. Keep one of the two.",
        )
    first, first_name = read_image(paths[0], reading), paths[0].name
    channels = 3 if any(_has_colour(path, reading) for path in paths) else 1

    def pictures(numbers: range) -> Generator[Array, None, None]:
        for number in numbers:
            path = paths[number]
            planes = read_image(path, reading) if number else first
            check(
                reading.size or planes.shape[1:] == first.shape[1:],
                f"{path}: it is {planes.shape[2]}x{planes.shape[1]}, but {first_name} is "
                f"{first.shape[2]}x{first.shape[1]}. Remove it, or give --size to resize all frames.",
            )
            check(
                planes.dtype.name == first.dtype.name,
                f"{path}: it holds {planes.dtype.name}, but {first_name} holds {first.dtype.name}. "
                "Save all at one depth.",
            )
            planes = (
                resized(planes, first.shape[1:]) if reading.crop else planes
            )  # A crop is of the first's size.
            yield np.broadcast_to(planes, (channels, *planes.shape[1:]))

    shape, count = (channels, *first.shape[1:]), len(paths)
    stream = Stream(name, shape, first.dtype, count, indexed(count, pictures), is_image=count == 1)
    if is_tiff(paths[0]) and "c" in reading.choices:  # Each picture may hold several channels.
        from .tiff.reader import picture_axes

        return replace(stream, axes=picture_axes(paths[0], reading))
    return stream


def is_clip(path: Path) -> bool:
    """Whether it is an animation. A broken picture counts as a picture, unless it is a GIF."""
    try:
        if path.suffix.lower() in _MAY_MOVE and not _is_still_png(path):
            with opened_image(path) as image:
                return image.format != "MPO" and bool(getattr(image, "is_animated", False))
    except BmdsepError:
        if path.suffix.lower() == ".gif":
            raise
    return False


def _is_still_png(path: Path) -> bool:
    """Far quicker than opening it: an animation says so before its first pixels."""
    with path.open("rb") as file:
        head, pixels, _ = file.read(1024).partition(b"IDAT")
    return bool(pixels) and b"acTL" not in head


def open_stream(path: Path, reading: Reading) -> Stream:
    if path.suffix.lower() == ".gif":
        return _as_video(path, reading)
    with opened_image(path) as image:
        animated = image.format != "MPO" and getattr(image, "is_animated", False)
    return _as_video(path, reading) if animated else open_pictures(str(path), [path], reading)
