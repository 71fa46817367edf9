"""Telling inputs apart by name, without reading them."""

import os
import re
import unicodedata
from pathlib import Path

TIFFS = {".tif", ".tiff", ".btf", ".tf8", ".stk", ".lsm"}
IMAGES = {
    ".png",
    ".jpg",
    ".jpeg",
    ".jpe",
    ".jfif",
    ".bmp",
    ".pgm",
    ".ppm",
    ".pbm",
    ".pnm",
    ".webp",
    ".jp2",
    ".tga",
}
ARRAYS = {".npy", ".mat"}
_VIDEOS = """
    .264 .265 .3g2 .3gp .apng .asf .avi .dav .divx .dv .f4v .flv .h264 .h265 .hevc .ivf .m1v .m2t .m2ts .m2v
    .m4v .mj2 .mjpeg .mjpg .mkv .mod .mov .mp4 .mpeg .mpg .mts .mxf .nut .ogv .qt .rm .tod .ts .vob .webm
    .wmv .wtv .y4m .insv .lrv
"""
VIDEOS = set(_VIDEOS.split())
_CLUTTER = {"__macosx", "@eadir", "$recycle.bin", "system volume information", "folder.jpg"}


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts 2 before 10, whatever the case or Unicode form."""
    parts = re.split("([0-9]+)", unicodedata.normalize("NFC", name).casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def entries(folder: Path) -> list[Path]:
    """What a folder holds, in natural order, without what operating systems leave in it."""
    names = [name for name in os.listdir(folder) if not name.startswith(".") and name.lower() not in _CLUTTER]
    return [folder / name for name in sorted(names, key=lambda name: (natural_key(Path(name).stem), name))]


def may_be_frame(path: Path) -> bool:
    return path.suffix.lower() in IMAGES | TIFFS | {".gif"} and not path.is_dir()


def is_clip(path: Path, *, if_broken: bool = False) -> bool:
    """Whether a file is a clip by itself. Only a TIFF or a GIF has to be opened to tell."""
    suffix = path.suffix.lower()
    if suffix not in TIFFS | {".gif"}:
        return suffix in VIDEOS | ARRAYS
    try:
        if suffix == ".gif":
            from .pillow import opened_image

            with opened_image(path) as image:
                return bool(getattr(image, "is_animated", False))
        from .tiff import holds_several

        return holds_several(path)
    except ValueError:
        return if_broken
