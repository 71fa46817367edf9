"""Reading MATLAB's files: an array, or a movie, which is a struct array of frames in `cdata`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....settings.reading import Reading
from ..axes import choose_array, guess_leading, may_be_clip
from ..library_errors import blamed
from ..reader_interface import Notes, Stream
from .array_stream import Stored, array_stream, guess_axes
from .matlab_movies import listed_movie, referenced_movie
from .matlab_structs import in_structs

_DAMAGED = "it is not a whole .mat file ({}). Save it again."
_NO_PIXELS = "char", "cell", "struct", "sparse"
_PROBES = 12  # Samples along each axis, from which time is told.


def open_stream(path: Path, reading: Reading) -> Stream:
    with path.open("rb") as file:
        head = file.read(520)
    stream = (_open_hdf5 if b"\x89HDF" in (head[:4], head[512:516]) else _open_classic)(path, reading)
    return replace(stream, axes={**stream.axes, "name": 1})


def _open_classic(path: Path, reading: Reading) -> Stream:
    """Before v7.3. An array that is a variable of its own is read whole."""
    from scipy import io

    with blamed(path, _DAMAGED), path.open("rb") as file:
        listed = io.whosmat(file)
        kinds = {name: kind for name, _, kind in listed}
        shapes = {name: shape for name, shape, kind in listed if kind not in _NO_PIXELS}
        wanted, inner = reading.choices.get("name"), {}
        if "struct" in kinds.values() and wanted not in shapes:
            inner = in_structs(path, [(name, kind) for name, _, kind in listed])
        # Beside a clip that is a variable of its own, a struct's arrays are mostly notes on it.
        fields_count = wanted or not any(map(may_be_clip, shapes.values()))
        for name, item in inner.items():
            if isinstance(item, Stored):
                shapes |= {name: item.shape} if fields_count else {}
            elif "cdata" in item[0]:
                shapes[name] = (*item[0]["cdata"].shape, len(item))
        name = choose_array(str(path), shapes, reading)
        if name in inner:
            item = inner[name]
            return _array(path, item, reading)[0] if isinstance(item, Stored) else listed_movie(path, item)
        array = io.loadmat(file, variable_names=[name])[name]
        if array.dtype.kind in "iu":  # MATLAB stores whole doubles in a smaller type, and logicals as bytes.
            array = array.astype("bool" if kinds[name] == "logical" else kinds[name], copy=False)
    return _array(path, Stored.of(lambda: array), reading)[0]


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
        axes = ("thw", "htw", "hwt")[_time_axis(array)]
        words = ", ".join({"t": "frames", "h": "height", "w": "width"}[axis] for axis in axes)
        stream = array_stream(name, array, reading, axes)
        return replace(
            stream, notes=Notes(remarks=(f"its shape {shape} was read as {words}. If not, give --axes",))
        ), axes
    if shape[2] < min(shape[:2]) and (shape[2] in (1, 3) or shape[-1] > 4) and len(shape) < 6:
        axes = "hw" + ("ct" if len(shape) == 4 and shape[2] <= 4 else guess_leading(shape[:1:-1])[::-1])
        return array_stream(name, array, reading, axes), axes
    return array_stream(name, array, reading), guess_axes(name, shape)


def _time_axis(array: Stored) -> int:
    """A fixed camera's pixels vary far less over time than across the picture."""
    spread = tuple(slice(None, None, max(1, size // _PROBES)) for size in array.shape)
    sample = np.nan_to_num(array.take(spread).astype(float), posinf=0, neginf=0)
    first, middle, last = (
        np.abs(sample - np.median(sample, axis, keepdims=True)).mean() for axis in range(3)
    )
    return 1 if middle < min(first, last) / 2 else 2 if last < first / 2 else 0
