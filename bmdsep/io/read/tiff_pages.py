"""Opening a TIFF file, and decoding one of its pages."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from PIL import Image

from ...compute.arrays import Array
from ...errors import BmdsepError, check, check_frame_size, reason
from .pillow import pillow_planes
from .stream import as_numbers


@contextmanager
def opened_tiff(path: Path, complaints: list[str]) -> Iterator[Any]:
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
    with path.open("rb") as file, Image.open(file) as image:
        image.seek(page.index)
        planes = pillow_planes(image)
    return planes if planes.dtype == np.uint8 else planes.astype(page.dtype)
