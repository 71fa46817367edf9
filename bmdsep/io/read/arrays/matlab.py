"""Reading MATLAB's files: an array, or a movie, which is a struct array of frames in `cdata`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....compute.arrays import Array
from ....settings.reading import Reading
from ..axes import choose_array, guess_leading
from ..blame import blamed
from ..stream import Notes, Stream
from .movies import loaded_movie, referenced_movie
from .stream import Stored, array_stream, guess_axes

_DAMAGED = "it is not a whole .mat file ({}). Save it again."
_PROBES = 12  # Samples along each axis, from which time is told.


def open_stream(path: Path, reading: Reading) -> Stream:
    with path.open("rb") as file:
        head = file.read(520)
    stream = (_open_hdf5 if b"\x89HDF" in (head[:4], head[512:516]) else _open_classic)(path, reading)
    return replace(stream, axes={**stream.axes, "name": 1})


def _open_classic(path: Path, reading: Reading) -> Stream:
    """Before v7.3, a variable can only be read whole."""
    from scipy import io

    with blamed(path, _DAMAGED), path.open("rb") as file:
        listed = io.whosmat(file)
        kinds = {name: kind for name, _, kind in listed}
        shapes = {
            name: shape for name, shape, kind in listed if kind not in ("char", "cell", "struct", "sparse")
        }
        inner: dict[str, Array] = {}
        wanted = reading.choices.get("name")
        if wanted not in shapes and (wanted or all(len(shape) < 3 for shape in shapes.values())):
            for name in (name for name, kind in kinds.items() if kind == "struct"):
                inner |= _within(name, io.loadmat(file, variable_names=[name])[name])
        for name, array in inner.items():
            shapes[name] = (*array["cdata"].flat[0].shape, array.size) if array.dtype.names else array.shape
        name = choose_array(str(path), shapes, reading)
        array = inner[name] if name in inner else io.loadmat(file, variable_names=[name])[name]
        if array.dtype.names:
            return loaded_movie(path, array.ravel("F"))
        if (
            name in kinds and array.dtype.kind in "iu"
        ):  # Whole doubles are stored smaller, and logicals as bytes.
            array = array.astype("bool" if kinds[name] == "logical" else kinds[name], copy=False)
    return _array(path, Stored.of(lambda: array), reading)[0]


def _within(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    """The movies and the arrays of numbers in a struct, by their dotted names."""
    fields = value.dtype.names if isinstance(value, np.ndarray) and value.size else None
    if fields and "cdata" in fields:
        yield name, value
    elif fields and value.size == 1:
        for field in fields:
            yield from _within(f"{name}.{field}", value[field].flat[0])
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        yield name, value


def _open_hdf5(path: Path, reading: Reading) -> Stream:
    """v7.3 is HDF5, with each array's axes reversed."""
    from . import hdf5

    with hdf5.opened(path) as file:
        found, shapes = {}, {}
        for place, dataset in hdf5.datasets(file).items():
            name = place.replace("/", ".")
            if name.endswith(".cdata") and dataset.dtype.kind == "O" and dataset.size:
                name = name.removesuffix(".cdata")
                shapes[name] = (*file[dataset[(0,) * dataset.ndim]].shape[::-1], dataset.size)
            elif dataset.dtype.kind in "biuf" and _class(dataset) != "char":
                shapes[name] = dataset.shape[::-1]
            found[name] = dataset
        dataset = found[choose_array(str(path), shapes, reading)]
        if dataset.dtype.kind == "O":
            return referenced_movie(path, dataset.parent.name, dataset.size)
        own, logical = hdf5.stored(path, dataset), _class(dataset) == "logical"
        dtype = np.dtype(bool) if logical else own.dtype
        array = Stored(
            own.shape[::-1],
            dtype,
            lambda index: own.take(index[::-1]).T.astype(dtype, copy=False),
            own.chunks and own.chunks[::-1],
        )
        stream, axes = _array(path, array, reading)
        return hdf5.as_written(stream, dataset, axes[::-1].index("t") if "t" in axes else None)


def _class(dataset: Any) -> str:
    name = dataset.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else str(name)


def _array(path: Path, array: Stored, reading: Reading) -> tuple[Stream, str]:
    """And its axes. MATLAB's own order for video is taken where the shape or the values point to it."""
    name, shape = str(path), array.shape
    if reading.axes or len(shape) < 3 or not all(shape) or shape[2:] == (3,) or array.dtype.kind == "c":
        return array_stream(name, array, reading), reading.axes or ""
    if len(shape) == 3:
        axes = "hwt" if _time_is_last(array) else "thw"
        words = "height, width, frames" if axes == "hwt" else "frames, height, width"
        stream = array_stream(name, array, reading, axes)
        return replace(
            stream, notes=Notes(remarks=(f"its shape {shape} was read as {words}. If not, give --axes",))
        ), axes
    if shape[2] < min(shape[:2]) and (shape[2] in (1, 3) or shape[-1] > 4) and len(shape) < 6:
        axes = "hw" + ("ct" if len(shape) == 4 and shape[2] <= 4 else guess_leading(shape[:1:-1])[::-1])
        return array_stream(name, array, reading, axes), axes
    return array_stream(name, array, reading), guess_axes(name, shape)


def _time_is_last(array: Stored) -> bool:
    """A fixed camera's pixels vary far less over time than across the picture."""
    spread = tuple(slice(None, None, max(1, size // _PROBES)) for size in array.shape)
    sample = np.nan_to_num(array.take(spread).astype(float), posinf=0, neginf=0)
    first, last = (np.abs(sample - np.median(sample, axis, keepdims=True)).mean() for axis in (0, 2))
    return bool(last < first / 2)
