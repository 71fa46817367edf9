"""Reading TIFF stacks a page at a time, in their own range."""

import math
from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....compute.arrays import Array
from ....errors import check
from ....settings.reading import Reading
from ..arrays.array_stream import Stored, array_stream
from ..axes import as_selected, choose
from ..reader_interface import Notes, Stream, indexed
from ..timing import Timing
from .metadata import Axes, lettered, scanimage_settings, stack_axes
from .ome import companions, declared_files
from .pages import decode_page, opened_tiff
from .stacks import Place, Stack, is_planar, ome_series, own_pages, own_series, sample_channels
from .timing import ome_timing, stated_rate

_MOST_OPEN = 8  # Files of a series: one for each channel, say.
_ADVICE = ". If its axes are others, give --axes"


def open_stream(path: Path, reading: Reading) -> Stream:
    faults: list[str] = []
    with opened_tiff(path, faults) as tiff:
        stream = _open(path, tiff, reading, faults)
        return replace(stream, notes=Notes(tuple(faults[-1:])) | stream.notes)


def _timed(stream: Stream, tiff: Any, timing: Timing | None = None) -> Stream:
    return (timing or ome_timing(tiff, 0, {}, range(stream.count or 0)) or Timing(stated_rate(tiff))).applied(
        stream
    )


def _open(path: Path, tiff: Any, reading: Reading, faults: list[str]) -> Stream:
    first, axes, pages = tiff.pages.first, stack_axes(tiff), len(tiff.pages)
    by_page = reading.axes in ("thw", "thwc") and pages > 1 and len(axes) < 2
    if reading.axes and not by_page:
        check(
            tiff.series[0].nbytes < 2**32,
            f"{path}: with --axes it is read whole, and it is over 4 GiB. Split it.",
        )
        array = tiff.asarray().squeeze()
        return _timed(array_stream(str(path), Stored.of(lambda: array), reading), tiff)
    if pages == 1 and axes and first.is_contiguous and first.imagedepth == 1:
        return _timed(_contiguous(path, tiff, axes, reading), tiff)
    files = [] if by_page else declared_files(path, tiff)
    check(
        by_page or files or axes or not (faults and ".ome." in path.name.lower()),
        f"{path}: it is truncated, and has lost the notes that tell its channels and depths apart. "
        "Copy it again, or give --axes thw to read each page as a frame.",
    )
    stack = ome_series(path, files, reading, faults) if files else None
    stack = stack or (None if by_page else own_series(path, tiff, reading))
    if stack is None:
        axes = [("T", size) for _, size in axes] if by_page else axes
        stack = own_pages(path, tiff, axes, faults, gray=reading.axes == "thw")
    return _paged(path, tiff, stack, reading)


def _paged(path: Path, tiff: Any, stack: Stack, reading: Reading) -> Stream:
    first = tiff.pages.first
    axes, places, guessed = _with_samples(tiff, stack)
    letters = as_selected("".join(axis for axis, _ in axes), guessed, reading)
    sizes = {"t": math.prod(size for axis, size in axes if axis == "t")}
    sizes |= {axis: size for axis, (_, size) in zip(letters, axes, strict=True) if axis != "t"}
    check("?" not in sizes, f"{path}: it runs over {len(axes)} axes, which are too many. Save one recording.")
    colour = sizes.get("c") == 3 and first.samplesperpixel == 1 and not scanimage_settings(tiff)
    chosen = choose(
        str(path), sizes, reading, colour=colour and "c" not in guessed, advice=_ADVICE * bool(guessed)
    )
    numbered = _frames_of(places, letters, [size for _, size in axes], chosen)
    frames = list(numbered.values())
    check(frames, f"{path}: it holds no whole frame. Save it again.")
    (planes,) = _decoded(path, frames[:1])
    whole_pages = frames[0][0].sample is None and is_planar(first) and not stack.axes and tiff.is_shaped
    doubtful = (
        len(frames) == 1 and (len(frames[0]) == 3 or is_planar(first)) and len(planes) == 3
    ) or whole_pages
    stream = Stream(
        str(path),
        planes.shape,
        planes.dtype,
        len(frames),
        indexed(len(frames), lambda numbers: _decoded(path, [frames[n] for n in numbers], planes)),
        is_image=len(frames) == 1,
        notes=Notes(
            remarks=("its planes were read as colour. If they are frames, give --axes thw",) * doubtful
        ),
        axes={axis: sizes[axis] for axis in chosen} | ({"p": stack.positions} if stack.positions > 1 else {}),
    )
    return _timed(stream, tiff, ome_timing(tiff, stack.image, chosen, list(numbered)))


def _with_samples(tiff: Any, stack: Stack) -> tuple[Axes, Sequence[Place | None], str]:
    """The axes in our letters, with time as long as the pages last, and with the channels within a page."""
    axes, guessed = lettered(stack.axes, tiff)
    places, channels = stack.places, sample_channels(tiff.pages.first)
    if not axes or axes[0][0] != "t":
        axes = [("t", 1), *axes]
    axes[0] = "t", -(-len(places) // math.prod(size for _, size in axes[1:]))
    if (
        1 < channels <= 4
        and "c" not in dict(axes)
        and all(not place or place.sample is None for place in places)
    ):
        places = [place and place._replace(sample=n) for place in places for n in range(channels)]
        axes.append(("c", channels))
    return axes, places, guessed


def _frames_of(
    places: Sequence[Place | None], letters: str, sizes: list[int], chosen: dict[str, int]
) -> dict[int, list[Place]]:
    """By its number in time, the places of each frame that has all of its own: one, or three for colour."""
    numbers = np.arange(len(places))
    indices, kept = np.unravel_index(numbers, sizes) if places else [numbers] * len(sizes), numbers >= 0
    times = np.zeros_like(numbers)
    for axis, size, index in zip(letters, sizes, indices, strict=True):
        if axis == "t":
            times = times * size + index
        elif axis in chosen:
            kept &= index == chosen[axis]
    frames: dict[int, list[Place]] = {}
    for number, time in zip(numbers[kept].tolist(), times[kept].tolist(), strict=True):
        if place := places[number]:
            frames.setdefault(time, []).append(place)
    needed = 3 if "c" in letters and "c" not in chosen else 1
    return {time: frames[time] for time in sorted(frames) if len(frames[time]) == needed}


def _decoded(
    path: Path, frames: list[list[Place]], like: Array | None = None
) -> Generator[Array, None, None]:
    files: dict[Path, Any] = {}
    with ExitStack() as stack:

        def decode(place: Place) -> Array:
            if place.path not in files:
                if len(files) == _MOST_OPEN:
                    stack.close()
                    files.clear()
                files[place.path] = stack.enter_context(opened_tiff(place.path))
            tiff = files[place.path]
            planes = decode_page(place.path, tiff, tiff.pages[place.page])
            return planes if place.sample is None else planes[place.sample, None]

        for places in frames:
            planes = np.concatenate([decode(place) for place in places])
            planes = planes[: 3 if len(planes) >= 3 else 1]
            check(
                like is None or (planes.shape, planes.dtype) == (like.shape, like.dtype),
                f"{places[0].path}: page {places[0].page + 1} is unlike the first of {path.name}. "
                "Save frames of one size and type.",
            )
            yield planes


def _contiguous(path: Path, tiff: Any, axes: Axes, reading: Reading) -> Stream:
    """ImageJ lists only the first page of a large stack."""
    page, (named, guessed) = tiff.pages.first, lettered(axes, tiff)
    letters = as_selected("".join(axis for axis, _ in named), guessed, reading)
    letters += page.axes.translate(str.maketrans("YXS", "hwc"))
    check(len(set(letters) - {"?"}) == len(letters), f"{path}: its axes can't be told apart. Give --axes.")
    declared, *rest = (size for _, size in named)
    dtype, offset = page.dtype.newbyteorder(tiff.byteorder), page.dataoffsets[0]
    count = min(declared, (tiff.filehandle.size - offset) // (page.nbytes * math.prod(rest)))
    check(count, f"{path}: it holds no whole frame. Save it again.")
    array = Stored.of(lambda: np.memmap(path, dtype, "r", offset, (count, *rest, *page.shape)))
    stream = array_stream(str(path), array, reading, letters)
    cut = (f"it is truncated: it declares {declared} frames and holds {count}",) * (count < declared)
    return replace(stream, notes=Notes(cut))


def is_clip(path: Path) -> bool:
    """Whether the file is a stack rather than one picture, which may have several channels."""
    with opened_tiff(path) as tiff:
        pages = sum(not page.is_reduced for page in tiff.pages[:5])
        axes = stack_axes(tiff)
        if pages > 1 and not axes and len(files := declared_files(path, tiff)) == 1 and len(files[0]) == 1:
            stack = ome_series(path, files, Reading(), [])
            axes = stack.axes if stack else []
        if axes and [axis for axis, _ in lettered(axes, tiff)[0]] == ["c"]:
            return len(tiff.pages) > axes[0][1]
        return bool(axes) or pages > 1


def series_files(path: Path) -> set[str]:
    """The names of the files over which this one's recording runs."""
    with opened_tiff(path) as tiff:
        return companions(path, tiff)


def read_picture(path: Path, reading: Reading) -> Array:
    """The one picture of a file, as (channels, height, width). Not the rest of its series."""
    with opened_tiff(path) as tiff:
        if _has_channels(tiff):
            stream = _open(path, tiff, replace(reading, axes=None), [])
            return next(frame.planes for frame in list(stream.frames(range(1))))
        planes = decode_page(path, tiff, tiff.pages.first)
        return planes[: 3 if len(planes) >= 3 else 1]


def picture_axes(path: Path, reading: Reading) -> Mapping[str, int]:
    """The channels of the picture that `read_picture` gives."""
    with opened_tiff(path) as tiff:
        return _open(path, tiff, replace(reading, axes=None), []).axes if _has_channels(tiff) else {}


def _has_channels(tiff: Any) -> bool:
    return bool(tiff.pages.is_multipage or stack_axes(tiff) or sample_channels(tiff.pages.first) > 1)
