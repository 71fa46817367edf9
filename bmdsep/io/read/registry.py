"""The table of readers, and telling inputs apart. A reader is imported only when it is needed."""

import os
import re
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from .names.order import naturally

_VIDEO, _PICTURE, _TIFF = "video.reader", "images", "tiff.reader"
# Each module has `open_stream(path, reading)`, and `is_clip(path)` unless every such file is a clip.
_READERS = {
    _VIDEO: """.264 .265 .266 .3g2 .3gp .3gpp .amv .apng .asf .av1 .avc .avi .bik .cine .dav .divx .dv .dvr-ms
        .f4v .flc .fli .flv .gxf .h261 .h263 .h264 .h265 .hevc .insv .ismv .ivf .lrv .m1v .m2p .m2t .m2ts .m2v
        .m4v .mj2 .mjpeg .mjpg .mk3d .mkv .mod .mov .mp4 .mpe .mpeg .mpg .mpv .mts .mxf .nut .obu .ogm .ogv
        .qt .rm .rmvb .ser .swf .tod .trp .ts .vc1 .vob .vro .vvc .webm .wmv .wtv .y4m""",
    _PICTURE: ".png .jpg .jpeg .jpe .jfif .bmp .pgm .ppm .pbm .pnm .webp .jp2 .tga .gif",
    _TIFF: ".tif .tiff .btf .tf8 .stk .lsm",
    "arrays.npy": ".npy",
    "arrays.npz": ".npz",
    "arrays.hdf5": ".h5 .hdf5 .hdf .he5 .nwb",
    "arrays.matlab": ".mat",
}
_BY_SUFFIX = {suffix: module for module, suffixes in _READERS.items() for suffix in suffixes.split()}
# How the common containers start, for files whose suffix says nothing.
_VIDEO_START = re.compile(
    rb"\x1aE\xdf\xa3|RIFF....AVI |....ftyp(?!M4[ABP] |hei|mif|avif|crx)|FLV\x01"
    rb"|\0\0\x01\xba|YUV4MPEG2|G.{187}G.{187}G|OggS.{24}(?:\x80theora|fishead)|\0\0\0\x01[\x09\x27\x40\x67]",
    re.DOTALL,
)
_NO_FOOTAGE = {".m4a", ".mka", ".weba", ".part", ".crdownload", ".tmp", ".bak", ".lrf"}
_CLUTTER = {"__macosx", "@eadir", "$recycle.bin", "system volume information", "folder.jpg"}


def reader_of(path: Path) -> Any:
    """Whatever has an unknown suffix is left to ffmpeg."""
    return import_module("." + _BY_SUFFIX.get(path.suffix.lower(), _VIDEO), __package__)


def is_tiff(path: Path) -> bool:
    return _BY_SUFFIX.get(path.suffix.lower()) == _TIFF


def entries(folder: Path) -> list[Path]:
    """What a folder holds, in natural order, without what operating systems leave in it."""
    names = [name for name in os.listdir(folder) if not name.startswith(".") and name.lower() not in _CLUTTER]
    return naturally([folder / name for name in names])


def may_be_frame(path: Path) -> bool:
    return _BY_SUFFIX.get(path.suffix.lower()) in (_PICTURE, _TIFF) and not path.is_dir()


def is_clip(path: Path, *, if_broken: bool = False) -> bool:
    """Whether a file is a clip by itself. It is opened only where its suffix does not tell."""
    suffix = path.suffix.lower()
    if suffix not in _BY_SUFFIX:
        with suppress(OSError):
            if suffix not in _NO_FOOTAGE and path.is_file():
                with path.open("rb") as file:
                    return bool(_VIDEO_START.match(file.read(512)))
        return False
    try:
        ask = None if _BY_SUFFIX[suffix] == _VIDEO else getattr(reader_of(path), "is_clip", None)
        return ask is None or (bool(ask(path)) if path.is_file() else if_broken and not may_be_frame(path))
    except (ValueError, OSError):
        return if_broken


def series_files(path: Path) -> set[Path]:
    """The files over which this one's recording runs, as an OME series may."""
    with suppress(ValueError, OSError):
        if is_tiff(path) and path.is_file():
            return {path.parent / name for name in reader_of(path).series_files(path)}
    return {path}
