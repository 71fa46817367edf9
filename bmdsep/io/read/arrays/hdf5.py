"""Reading one dataset of an HDF5 file. No link to another file is followed."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import h5py

from ....compute.arrays import Array
from ....errors import BmdsepError, check
from ....settings.reading import Reading
from ..axes import choose_array, may_be_clip
from ..library_errors import blamed
from ..reader_interface import Notes, Stream, indexed
from ..timing import Timing, as_rate
from .array_stream import Stored, array_stream, guess_axes
from .nwb import series_timing

_RATES = "fps", "frame_rate", "framerate", "fr"  # The attributes in which tools note the rate.
_LETTERS = dict(zip("tzcyxhwp", "tzchwhwp", strict=True)) | {"time": "t", "channel": "c", "frame": "t"}


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    damaged = "it can't be read as HDF5 ({}). Check that it is whole, or save it again with gzip."
    with blamed(path, damaged), h5py.File(path, "r", locking=False) as file:
        yield file


def datasets(group: h5py.Group, above: tuple[h5py.Group, ...] = ()) -> dict[str, h5py.Dataset]:
    """All within the group itself. Names that start with # are MATLAB's own store."""
    found = {}
    for name in group:
        if not name.startswith("#") and isinstance(group.get(name, getlink=True), h5py.HardLink):
            item = group[name]
            if isinstance(item, h5py.Dataset) and item.shape is not None:
                found[name] = item
            elif isinstance(item, h5py.Group) and item not in above:
                found |= {f"{name}/{key}": inner for key, inner in datasets(item, (*above, group)).items()}
    return found


def check_own(path: Path, dataset: h5py.Dataset) -> None:
    if dataset.is_virtual or dataset.external:
        raise BmdsepError(
            f"{path}: the values of {dataset.name} lie in other files, which are not opened. Copy them in."
        )


def stored(path: Path, dataset: h5py.Dataset) -> Stored:
    check_own(path, dataset)
    check(
        dataset.id.get_storage_size() or not dataset.size,
        f"{path}: {dataset.name} declares {dataset.shape}, and holds nothing. Save it again.",
    )
    name = dataset.name

    def take(index: tuple[Any, ...]) -> Array:
        with opened(path) as file:
            return file[name][index]

    return Stored(dataset.shape, dataset.dtype, take, dataset.chunks)


def as_written(stream: Stream, dataset: h5py.Dataset, time: int | None) -> Stream:
    """Without the frames that a recorder reserved along axis `time`, and never wrote."""
    if time is None or not dataset.chunks:
        return stream
    places: Counter[int] = Counter()
    dataset.id.chunk_iter(lambda chunk: places.update([chunk.chunk_offset[time]]))
    declared, length = dataset.shape[time], dataset.chunks[time]
    count = min(declared, next(start for start in range(0, declared + length, length) if start not in places))
    if count == declared:
        return stream
    check(count, f"{stream.name}: the first frames of {dataset.name} were never written. Save it again.")
    whole = stream.frames
    return replace(
        stream,
        count=count,
        frames=indexed(count, lambda numbers: (frame.planes for frame in whole(numbers))),
        notes=stream.notes | Notes((f"it is truncated: it declares {declared} frames and holds {count}",)),
    )


def _numeric(file: h5py.File) -> dict[str, h5py.Dataset]:
    return {name: dataset for name, dataset in datasets(file).items() if dataset.dtype.kind in "biufc"}


def is_clip(path: Path) -> bool:
    with opened(path) as file:
        return any(may_be_clip(dataset.shape) for dataset in _numeric(file).values())


def open_stream(path: Path, reading: Reading) -> Stream:
    with opened(path) as file:
        found = _numeric(file)
        dataset = found[choose_array(str(path), {name: item.shape for name, item in found.items()}, reading)]
        labelled = _labelled_axes(dataset)
        stream = array_stream(str(path), stored(path, dataset), reading, labelled)
        axes = reading.axes or labelled or guess_axes(str(path), dataset.shape)
        stream = as_written(stream, dataset, axes.index("t") if "t" in axes else None)
        own = {name: item for name, item in datasets(file).items() if not (item.is_virtual or item.external)}
        timing = series_timing(dataset, own) or Timing(_rate(dataset))
        return timing.applied(replace(stream, axes={**stream.axes, "name": 1}))


def _labelled_axes(dataset: h5py.Dataset) -> str | None:
    """From the labels of its dimensions, or an attribute such as axes="TCYX"."""
    labels = dataset.attrs.get("DIMENSION_LABELS", dataset.attrs.get("axes", ""))
    with suppress(TypeError):
        words = labels.decode() if isinstance(labels, bytes) else labels
        texts = [word.decode() if isinstance(word, bytes) else str(word) for word in words]
        axes = "".join(_LETTERS.get(text.lower(), "") for text in texts)
        if len(set(axes)) == len(axes) == dataset.ndim and set("hw") <= set(axes):
            return axes if "t" in axes else axes.replace("z", "t")
    return None


def _rate(dataset: h5py.Dataset) -> Fraction | None:
    for attributes in dataset.attrs, dataset.file.attrs:
        for key in _RATES:
            with suppress(KeyError, TypeError, ValueError):
                if rate := as_rate(float(attributes[key])):
                    return rate
    return None
