"""Opening a TIFF file, and decoding one of its pages."""

import io
import logging
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image

from ....compute.arrays import Array
from ....errors import check, check_frame_size
from ..library_errors import blamed
from ..pillow import pillow_planes
from ..reader_interface import as_numbers

# Those that say how a page is stored: its size, samples, compression, orientation, palette and tiles.
_PICTURE_TAGS = {*range(256, 260), 262, 266, 274, 277, 278, 284, 292, 293, 317, 320, 322, 323, 332, 338, 339}
_PICTURE_TAGS |= {347, *range(529, 533)}  # JPEG's tables, and YCbCr.
_DAMAGED = "it can't be read as TIFF ({}). Save it again."


@contextmanager
def opened_tiff(path: Path, complaints: list[str] | None = None, *, ome: bool = False) -> Iterator[Any]:
    """The open file. Only with `ome` may it open the other files that this one names."""

    def silence(record: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger("tifffile")
    never: dict[str, Any] = {"is_mmstack": False, "is_ndtiff": False, "is_scanimage": False}
    logger.addFilter(silence)
    try:
        with blamed(path, _DAMAGED), tifffile.TiffFile(path.absolute(), is_ome=ome, **never) as tiff:
            if complaints is not None and _breaks_off(tiff):
                complaints.append("it is truncated or damaged: its list of pages breaks off")
            yield tiff
    finally:
        logger.removeFilter(silence)


def _breaks_off(tiff: Any) -> bool:
    """Whether the last page points to another. tifffile only logs that, and a program may have logs off."""
    len(tiff.pages)
    if (place := tiff.pages.next_page_offset) is None:
        return True
    tiff.filehandle.seek(place)
    return bool(tiff.filehandle.read(tiff.tiff.offsetsize) != bytes(tiff.tiff.offsetsize))


def decode_page(path: Path, tiff: Any, page: Any) -> Array:
    """One page as (channels, height, width), with black at zero."""
    check_frame_size(path, page.imagelength, page.imagewidth)
    check(
        page.imagedepth == 1 and page.samplesperpixel <= 4,
        f"{path}: a page of {page.shape} is more than one picture. Give --axes, such as thw or hwt.",
    )
    try:
        planes = page.asarray(squeeze=False)[:, 0].transpose(0, 3, 1, 2)
        planes = planes.reshape(-1, page.imagelength, page.imagewidth)
    except (ValueError, NotImplementedError, ImportError) as error:
        if "imagecodecs" not in str(error) and not isinstance(error, ImportError):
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
    elif page.photometric in (tifffile.PHOTOMETRIC.SEPARATED, tifffile.PHOTOMETRIC.YCBCR):
        return _decode_with_pillow(path, page)
    return _upright(as_numbers(planes), page.tags.valueof("Orientation", 1))


def _upright(planes: Array, orientation: int) -> Array:
    planes = planes.transpose(0, 2, 1) if 5 <= orientation <= 8 else planes
    return planes[:, :: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def _decode_with_pillow(path: Path, page: Any) -> Array:
    """For LZW, JPEG and packed 12-bit pages, which tifffile leaves to an optional package."""
    check(
        page.samplesperpixel == 1 or page.bitspersample <= 8,
        f"{path}: 16-bit colour with this compression needs one more package. Run: pip install imagecodecs",
    )
    with Image.open(_alone(page), formats=["TIFF"]) as image:
        planes = pillow_planes(image)
    return planes if planes.dtype == np.uint8 else planes.astype(page.dtype)


def _alone(page: Any) -> io.BytesIO:
    """A page as a file of its own. Within its stack, Pillow would find it by way of every page before it."""
    order, handle = page.parent.byteorder, page.parent.filehandle
    body = bytearray(8)

    def put(offset: int, length: int) -> int:
        handle.seek(offset)
        body.extend(handle.read(min(length, handle.size)))
        return len(body) - length

    starts = list(map(put, page.dataoffsets, page.databytecounts))
    fields = {
        tag.code: (int(tag.dtype), tag.count, tag.astuple()[3])
        for tag in page.tags
        if tag.code in _PICTURE_TAGS
    }
    for code, values in zip(
        (324, 325) if page.is_tiled else (273, 279), (starts, page.databytecounts), strict=True
    ):
        fields[code] = 4, len(values), struct.pack(f"{order}{len(values)}I", *values)
    entries = struct.pack(order + "H", len(fields))
    for code, (kind, count, value) in sorted(fields.items()):
        inline = value if len(value) <= 4 else struct.pack(order + "I", len(body))
        entries += struct.pack(order + "HHI4s", code, kind, count, inline)
        body += value
    body[:8] = struct.pack(order + "2sHI", b"II" if order == "<" else b"MM", 42, len(body))
    return io.BytesIO(body + entries + bytes(4))
