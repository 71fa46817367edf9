"""Pillow's images as planes."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from ...compute.arrays import Array
from ...errors import BmdsepError, check_frame_size, reason

_FORMATS = "PNG", "JPEG", "BMP", "PPM", "GIF", "TIFF", "WEBP", "JPEG2000", "TGA"


@contextmanager
def opened_image(path: Path) -> Iterator[Image.Image]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of odd EXIF data, and of sizes that are refused below.
            # Only these formats, whatever the name: some others start outside programs.
            with path.open("rb") as file, Image.open(file, formats=_FORMATS) as image:
                check_frame_size(path, image.height, image.width)
                yield image
    except (BmdsepError, MemoryError):
        raise
    except Exception as error:  # Pillow's decoders raise many types.
        cause = "unknown format" if isinstance(error, Image.UnidentifiedImageError) else reason(error)
        raise BmdsepError(f"{path}: it can't be read as an image ({cause}). Replace or remove it.") from None


def is_gray(image: Image.Image) -> bool:
    if image.mode in ("P", "PA"):
        palette = np.reshape(image.getpalette("RGB") or [], (-1, 3))
        return bool((palette == palette[:, :1]).all())
    return Image.getmodebase(image.mode) == "L"


def is_deep_colour(image: Image.Image) -> bool:
    """Whether Pillow would cut the image's 16 bits to 8."""
    arguments = image.tile[0][3] if getattr(image, "tile", None) else ""  # type: ignore[attr-defined]
    deep = {
        "PNG": ";16" in str(arguments),
        "PPM": isinstance(arguments, tuple) and isinstance(arguments[-1], int) and arguments[-1] > 255,
        "JPEG2000": True,  # Pillow does not tell.
    }
    return deep.get(image.format or "", False) and image.mode in ("RGB", "RGBA", "LA")


def pillow_planes(image: Image.Image) -> Array:
    """(channels, height, width), upright and without alpha."""
    if image.format != "TIFF":
        ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith(("I", "F")):
        values = np.asarray(image)[None]
        return values.astype(np.uint16) if image.format in ("PNG", "PPM") or ";16" in image.mode else values
    if is_gray(image):
        return np.asarray(image.convert("L"))[None]
    return np.asarray(image.convert("RGB")).transpose(2, 0, 1)


def pillow_opacity(image: Image.Image) -> Array | None:
    if not image.has_transparency_data:
        return None
    if image.format != "TIFF":
        ImageOps.exif_transpose(image, in_place=True)
    return np.asarray(image.convert("RGBA").getchannel("A"), np.float32) / 255


def resize(planes: Array, width: int, height: int) -> Array:
    """Average by area when shrinking, and interpolate linearly when enlarging."""
    shrinking = width <= planes.shape[2] and height <= planes.shape[1]
    how = Image.Resampling.BOX if shrinking else Image.Resampling.BILINEAR
    planes = planes if planes.dtype == np.uint8 else planes.astype(np.float32)
    return np.stack([np.asarray(Image.fromarray(plane).resize((width, height), how)) for plane in planes])
