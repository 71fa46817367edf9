"""The files and the sizes that an OME-TIFF declares, checked before tifffile acts on them."""

import math
import os
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ....errors import check

_MOST_PLANES = 10**7  # tifffile keeps an entry for each.
_COUNTS = "PlaneCount", "NumPlanes"


def declared_files(path: Path, tiff: Any) -> list[set[str]]:
    """For each image that the file describes, the names of the files that hold it. Empty if it is no OME."""
    text = tiff.pages.first.description
    if not text.rstrip().endswith("OME>"):
        return []
    root = ElementTree.fromstring(text)
    images, planes = [], 0
    for pixels in root.iterfind(".//{*}Pixels"):
        planes += math.prod(abs(int(pixels.get(f"Size{axis}", 1))) for axis in "TZC")
        counts = (int(data.get(key, 0)) for data in pixels.iterfind("{*}TiffData") for key in _COUNTS)
        check(
            max(planes, sum(counts)) <= _MOST_PLANES,
            f"{path}: it declares over {_MOST_PLANES} planes, which is past the limit. Save it again.",
        )
        links = pixels.iterfind("{*}TiffData/{*}UUID")
        own = root.get("UUID")
        images.append(
            {path.name if link.text == own else link.get("FileName", path.name) for link in links}
            or {path.name}
        )
    # Where the file is itself a symbolic link, as in annexed data sets, its companions may be too.
    resolve = os.path.abspath if path.is_symlink() else os.path.realpath
    folder = resolve(path.parent)
    for name in {
        link.get("FileName", "") for link in root.iterfind(".//{*}UUID") if link.text != root.get("UUID")
    }:
        check(
            Path(resolve(path.parent / name)).is_relative_to(folder),
            f"{path}: it names {name}, outside its folder, which is not opened. Move it there.",
        )
    return images


def companions(path: Path, tiff: Any) -> set[str]:
    """The names of all files that share an image with this one, its own included."""
    return {path.name}.union(*(names for names in declared_files(path, tiff) if path.name in names))
