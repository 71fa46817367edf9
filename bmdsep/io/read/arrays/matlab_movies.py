"""MATLAB's movies: struct arrays with a frame in each `cdata`."""

from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

import numpy as np

from ....compute.arrays import Array
from ....errors import MAX_PIXELS, check
from ..reader_interface import Stream, indexed
from .matlab_structs import Movie

Pictures = Callable[[range], Generator[Array, None, None]]


def listed_movie(path: Path, movie: Movie) -> Stream:
    def picture(number: int) -> Array:
        values = {field: array.take((...,)) for field, array in movie[number].items()}
        return _through(values.get("cdata", np.empty(0)), values.get("colormap", np.empty(0)))

    return _movie(path, len(movie), lambda numbers: (picture(number) for number in numbers))


def referenced_movie(path: Path, movie: str, count: int) -> Stream:
    """In v7.3, each field of the group `movie` refers to a dataset for each frame."""
    from . import hdf5

    def pictures(numbers: range) -> Generator[Array, None, None]:
        def value(reference: Any) -> Array:
            dataset = file[reference]
            hdf5.check_own(path, dataset)
            check(
                dataset.size <= 3 * MAX_PIXELS, f"{path}: a frame is past the limit of size. Save it smaller."
            )
            return dataset[()].T

        with hdf5.opened(path) as file:
            fields = {name: field[()].ravel() for name, field in hdf5.datasets(file[movie]).items()}
            for number in numbers:
                colours = value(fields["colormap"][number]) if "colormap" in fields else np.empty(0)
                yield _through(value(fields["cdata"][number]), colours)

    return _movie(path, count, pictures)


def _through(picture: Array, colours: Array) -> Array:
    """A frame through its colour map, if it has one."""
    if picture.ndim != 2 or colours.shape[1:] != (3,) or not colours.size:
        return picture
    index = picture.astype(np.intp) - (picture.dtype.kind == "f")  # Doubles count from 1.
    return np.rint(255 * colours).astype(np.uint8).take(index, axis=0, mode="clip")


def _movie(path: Path, count: int, pictures: Pictures) -> Stream:
    (first,) = pictures(range(1))
    check(
        first.dtype.kind in "biuf" and first.ndim > 1 and first.shape[2:] in ((), (1,), (3,)),
        f"{path}: its first frame is {first.shape} {first.dtype}. Save frames of height x width, or x 3.",
    )

    def planes(numbers: range) -> Generator[Array, None, None]:
        for number, picture in zip(numbers, pictures(numbers), strict=True):
            check(
                (picture.shape, picture.dtype) == (first.shape, first.dtype),
                f"{path}: frame {number} is {picture.shape} {picture.dtype}, but the first is {first.shape} "
                f"{first.dtype}. Save frames of one size and type.",
            )
            yield np.atleast_3d(picture).transpose(2, 0, 1)

    shape = np.atleast_3d(first).transpose(2, 0, 1).shape
    return Stream(str(path), shape, first.dtype, count, indexed(count, planes))
