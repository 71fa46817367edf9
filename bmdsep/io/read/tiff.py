"""Reading TIFF stacks a page at a time, in their own range."""

from collections.abc import Generator
from pathlib import Path
from typing import Any

import numpy as np

from ...compute.arrays import Array
from ...errors import check
from .arrays import ArrayStream
from .stream import Frame, Stream
from .tiff_notes import frame_rate, stack_axes
from .tiff_pages import decode_page, opened_tiff


class TiffPages(Stream):
    """Frames of `group` pages each."""

    def __init__(self, path: Path, tiff: Any, group: int, faults: list[str]) -> None:
        super().__init__(str(path))
        self._path, self._group = path, group
        self.faults = faults
        self._pages: list[int] = []
        first = tiff.pages[0]
        for index, page in enumerate(tiff.pages):
            if page.is_reduced and not first.is_reduced:  # A thumbnail.
                continue
            if any(
                a + b > tiff.filehandle.size
                for a, b in zip(page.dataoffsets, page.databytecounts, strict=False)
            ):
                self.faults.append(f"it is truncated: page {index + 1} breaks off")
                break
            check(
                (page.shape, page.dtype) == (first.shape, first.dtype),
                f"{path}: page {index + 1} is {page.shape} {page.dtype}, but the first is {first.shape} "
                f"{first.dtype}. Save frames of one size and type.",
            )
            self._pages.append(index)
        check(len(self._pages) >= group, f"{path}: it holds no whole frame. Save it again.")
        planes = decode_page(path, tiff, first)
        self.count = len(self._pages) // group
        self.shape = (3 if len(planes) * group >= 3 else 1), *planes.shape[1:]
        self.pixels = self._measure(planes.dtype)
        self.is_image = self.count == 1

    def frames(self, wanted: range) -> Generator[Frame, None, None]:
        with opened_tiff(self._path, []) as tiff:
            for number in range(self.count or 0)[wanted.start : wanted.stop : wanted.step]:
                pages = self._pages[number * self._group : (number + 1) * self._group]
                planes = np.concatenate([decode_page(self._path, tiff, tiff.pages[index]) for index in pages])
                yield Frame(number, None, planes[: self.shape[0]])


def open_tiff(path: Path, axes: str | None = None) -> Stream:
    faults: list[str] = []
    with opened_tiff(path, faults) as tiff:
        stream = _open(path, tiff, axes, faults)
        stream.faults = stream.faults[:1]
        stream.fps = frame_rate(tiff) or stream.fps
    return stream


def _open(path: Path, tiff: Any, axes: str | None, faults: list[str]) -> Stream:
    first, sizes = tiff.pages[0], stack_axes(tiff)
    declared = int(np.prod(list(sizes.values())))
    if axes and not (axes in ("thw", "thwc") and len(tiff.pages) > 1 and len(sizes) < 2):
        check(
            tiff.series[0].nbytes < 2**32,
            f"{path}: with --axes it is read whole, and it is over 4 GiB. Split it.",
        )
        array = tiff.asarray().squeeze()
        return ArrayStream(str(path), lambda: array, axes)
    if (
        len(tiff.pages) == 1 < declared and first.is_contiguous and first.imagedepth == 1
    ):  # ImageJ lists one page of a large stack.
        return _contiguous(path, tiff, sizes)
    colour = list(sizes.items())[-1:] == [("C", 3)] and first.samplesperpixel == 1 and axes is None
    check(
        len(sizes) - colour < 2,
        f"{path}: it is a stack over several axes ({sizes}). Save one channel and one plane, over time.",
    )
    if len(tiff.pages) < declared:
        faults.append(f"it is truncated: it declares {declared} pages and holds {len(tiff.pages)}")
    stream = TiffPages(path, tiff, 3 if colour else 1, faults)
    # tifffile saves a gray stack of 3 or 4 frames as the planes of one colour picture.
    if stream.count == 1 and (colour or (first.samplesperpixel > 1 and first.planarconfig == 2)):
        stream.remarks.append("its planes were read as one colour frame. If they are frames, give --axes thw")
    return stream


def _contiguous(path: Path, tiff: Any, sizes: dict[str, int]) -> Stream:
    page = tiff.pages[0]
    colour = list(sizes.items())[1:] == [("C", 3)]
    check(
        colour or len(sizes) == 1, f"{path}: it is a stack over several axes ({sizes}). Save one, over time."
    )
    shape = (3,) * colour + page.shape
    dtype, offset = page.dtype.newbyteorder(tiff.byteorder), page.dataoffsets[0]
    declared = next(iter(sizes.values()))
    count = min(declared, (tiff.filehandle.size - offset) // (page.nbytes * (3 if colour else 1)))
    axes = "t" + "c" * colour + page.axes.translate(str.maketrans("YXS", "hwc"))
    stream = ArrayStream(str(path), lambda: np.memmap(path, dtype, "r", offset, (count, *shape)), axes)
    if count < declared:
        stream.faults.append(f"it is truncated: it declares {declared} frames and holds {count}")
    return stream


def holds_several(path: Path) -> bool:
    """Whether the file is a stack rather than one picture."""
    with opened_tiff(path, []) as tiff:
        sizes = stack_axes(tiff)
        return sizes != {"C": 3} and bool(sizes or (tiff.pages.is_multipage and not tiff.pages[1].is_reduced))


def read_tiff_image(path: Path) -> Array:
    """The one picture of a file, as (channels, height, width)."""
    with opened_tiff(path, []) as tiff:
        pages = tiff.pages[: 3 if stack_axes(tiff) == {"C": 3} else 1]
        planes = np.concatenate([decode_page(path, tiff, page) for page in pages])
        return planes[: 3 if len(planes) >= 3 else 1]
