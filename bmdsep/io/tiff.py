"""Reading TIFF stacks a page at a time, in their own range."""

import logging
import re
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image

from ..errors import BmdsepError, check, check_frame_size, reason
from .arrays import ArrayStream
from .pillow import pillow_planes
from .pixels import Array
from .stream import Frame, Stream, as_numbers


@contextmanager
def _opened(path: Path, complaints: list[str]) -> Iterator[Any]:
    """The open file. tifffile only logs that pages are missing, so its log is collected."""

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and any(
            w in record.getMessage() for w in ("page offset", "corrupt")
        ):
            complaints.append("it is truncated or damaged: its list of pages breaks off")
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(collect)
    try:
        with path.open("rb") as file, tifffile.TiffFile(file, name=path.name, is_ome=False) as tiff:
            yield tiff
    except (BmdsepError, MemoryError):
        raise
    except Exception as error:  # Damaged files fail in struct, zlib and NumPy alike.
        raise BmdsepError(f"{path}: it can't be read as TIFF ({reason(error)}). Save it again.") from None
    finally:
        logger.removeFilter(collect)


def _decode(path: Path, tiff: Any, page: Any) -> Array:
    """One page as (channels, height, width), with black at zero."""
    check_frame_size(path, page.imagelength, page.imagewidth)
    try:
        planes = page.asarray(squeeze=False)[:, 0].transpose(0, 3, 1, 2)
        planes = planes.reshape(-1, page.imagelength, page.imagewidth)
    except (ValueError, NotImplementedError, ImportError) as error:
        if "imagecodecs" not in str(error):
            raise
        return _decode_with_pillow(path, page)
    if (
        page.photometric == tifffile.PHOTOMETRIC.MINISWHITE
        and not tiff.is_imagej
        and planes.dtype.kind in "bu"
    ):
        planes = ~planes if planes.dtype == np.bool_ else 2**page.bitspersample - 1 - planes
    elif (
        page.photometric == tifffile.PHOTOMETRIC.PALETTE and not tiff.is_imagej
    ):  # ImageJ's only tints the view.
        colours = (page.colormap >> (8 if page.colormap.max() > 255 else 0)).astype(np.uint8)
        planes = colours[: 1 if (colours == colours[0]).all() else 3, planes[0]]
    elif page.photometric == tifffile.PHOTOMETRIC.SEPARATED:
        return _decode_with_pillow(path, page)
    return as_numbers(planes)


def _decode_with_pillow(path: Path, page: Any) -> Array:
    """For LZW, JPEG and packed 12-bit pages, which tifffile leaves to an optional package."""
    check(
        page.samplesperpixel == 1 or page.bitspersample <= 8,
        f"{path}: 16-bit colour with this compression needs one more package. Run: pip install imagecodecs",
    )
    with path.open("rb") as file, Image.open(file) as image:
        image.seek(page.index)
        planes = pillow_planes(image)
    return planes if planes.dtype == np.uint8 else planes.astype(page.dtype)


class TiffPages(Stream):
    """Frames of `group` pages each. With `split`, each plane of a page is a frame."""

    def __init__(self, path: Path, tiff: Any, group: int, split: bool, faults: list[str]) -> None:
        super().__init__(str(path))
        self._path, self._group, self._split = path, group, split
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
        planes = _decode(path, tiff, first)
        self._each = len(planes) if split else 1
        self.count = len(self._pages) // group * self._each
        self.shape = (3 if not split and len(planes) * group >= 3 else 1), *planes.shape[1:]
        self.pixels = self._measure(planes.dtype)

    def frames(self, wanted: range) -> Generator[Frame, None, None]:
        with _opened(self._path, []) as tiff:
            for number in range(self.count or 0)[wanted.start : wanted.stop : wanted.step]:
                first, plane = divmod(number * self._group, self._each)
                pages = self._pages[first : first + self._group]
                planes = np.concatenate([_decode(self._path, tiff, tiff.pages[index]) for index in pages])
                yield Frame(number, None, planes[plane : plane + self.shape[0]])


def open_tiff(path: Path, axes: str | None = None) -> Stream:
    faults: list[str] = []
    with _opened(path, faults) as tiff:
        stream = _open(path, tiff, axes, faults)
        stream.faults = stream.faults[:1]
        notes = tiff.imagej_metadata or {}
        rate = notes.get("fps") or 1 / (notes.get("finterval") or np.inf)
        if 1e-6 <= rate <= 1e6:
            stream.fps = Fraction(rate).limit_denominator(10**4)
    return stream


def _open(path: Path, tiff: Any, axes: str | None, faults: list[str]) -> Stream:
    first = tiff.pages[0]
    sizes = _stack_axes(tiff)
    declared = int(np.prod(list(sizes.values())))
    if len(tiff.pages) == 1 < declared and first.is_contiguous:  # ImageJ lists one page of a large stack.
        return _contiguous(path, tiff, sizes)
    group = 3 if len(sizes) == 2 and list(sizes.items())[1] == ("C", 3) and first.samplesperpixel == 1 else 1
    group = 3 if sizes == {"C": 3} and axes != "thw" else group
    check(
        group == 3 or len(sizes) < 2,
        f"{path}: it is a stack over several axes ({sizes}). Save one channel and one plane, over time.",
    )
    if len(tiff.pages) < declared:
        faults.append(f"it is truncated: it declares {declared} pages and holds {len(tiff.pages)}")
    # tifffile saves a gray stack of 3 or 4 frames as the planes of one colour page.
    planar = len(tiff.pages) == 1 and first.samplesperpixel > 1 and first.planarconfig == 2
    stream = TiffPages(path, tiff, group, planar and axes == "thw", faults)
    if planar and axes is None:
        stream.remarks.append("its planes were read as one colour frame. If they are frames, give --axes thw")
    return stream


def _stack_axes(tiff: Any) -> dict[str, int]:
    """The axes over which the pages run, slowest first, from ImageJ's, OME's or tifffile's notes."""
    sizes: dict[str, int] = {}
    text = tiff.pages[0].description
    if tiff.is_imagej:
        notes = tiff.imagej_metadata
        sizes = {
            axis: notes.get(key, 1) for axis, key in (("T", "frames"), ("Z", "slices"), ("C", "channels"))
        }
        if np.prod(list(sizes.values())) in (1, sizes["C"]) and sizes["C"] != 3:
            sizes = {"T": notes.get("images", 1)}
    elif order := re.search(r'DimensionOrder="XY(\w{3})"', text):
        found = {axis: re.search(rf'\bSize{axis}="(\d+)"', text) for axis in reversed(order[1])}
        sizes = {axis: int(match[1]) for axis, match in found.items() if match}
        sizes["C"] = sizes.get("C", 1) // tiff.pages[0].samplesperpixel
    elif tiff.is_shaped or tiff.is_stk or tiff.is_lsm:
        series, depth = tiff.series[0], len(tiff.pages[0].shape)
        named = zip(series.axes[:-depth], series.shape[:-depth], strict=True)
        sizes = {axis if axis != "Q" else f"axis {n}": size for n, (axis, size) in enumerate(named)}
    return {axis: size for axis, size in sizes.items() if size > 1}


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
    with _opened(path, []) as tiff:
        sizes = _stack_axes(tiff)
        return sizes != {"C": 3} and bool(sizes or (tiff.pages.is_multipage and not tiff.pages[1].is_reduced))


def read_tiff_image(path: Path) -> Array:
    """The one picture of a file, as (channels, height, width)."""
    with _opened(path, []) as tiff:
        pages = tiff.pages[: 3 if _stack_axes(tiff) == {"C": 3} else 1]
        planes = np.concatenate([_decode(path, tiff, page) for page in pages])
        return planes[: 3 if len(planes) >= 3 else 1]
