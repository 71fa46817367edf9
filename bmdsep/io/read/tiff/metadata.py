"""What ImageJ, ScanImage, OME and tifffile note in a TIFF about its stack."""

import math
import re
from typing import Any

from ..axes import guess_leading

_LETTERS = {"T": "t", "Z": "z", "C": "c", "E": "c", "R": "p", "P": "p", "M": "p"}  # From tifffile's.

Axes = list[tuple[str, int]]  # Those over which the pages run, slowest first.


def stack_axes(tiff: Any) -> Axes:
    """With tifffile's letters. Those of OME are not among them."""
    axes: Axes = []
    if tiff.is_imagej:  # tifffile's series would forget them, if the file is cut short.
        notes = tiff.imagej_metadata
        axes = [
            (axis, notes.get(key, 1)) for axis, key in (("T", "frames"), ("Z", "slices"), ("C", "channels"))
        ]
        if math.prod(size for _, size in axes) == 1:
            axes = [("T", notes.get("images", 1))]
    elif settings := scanimage_settings(tiff):
        axes = _scanimage_axes(settings, len(tiff.pages))
    elif tiff.is_shaped or tiff.is_stk or tiff.is_lsm or tiff.is_fluoview:
        axes = series_axes(tiff.series[0])
    return [(axis, size) for axis, size in axes if size > 1]


def series_axes(series: Any) -> Axes:
    """Without those within a page."""
    axes = list(zip(series.axes, series.shape, strict=True))
    within = 1
    while axes and within < series.keyframe.size:
        within *= axes.pop()[1]
    return [(axis, size) for axis, size in axes if size > 1]


def scanimage_settings(tiff: Any) -> dict[str, str]:
    """By the last part of each name, as its versions nest them differently."""
    page = tiff.pages.first
    text = f"{page.software}\n{page.description}"
    return dict(re.findall(r"(?:SI\d?|state)\.(?:\w+\.)*(\w+) ?= ?([^\r\n]*)", text))


def _scanimage_axes(settings: dict[str, str], pages: int) -> Axes:
    def number(*keys: str) -> int:
        return next((int(settings[key]) for key in keys if settings.get(key, "").strip().isdecimal()), 1) or 1

    saved = settings.get("channelSave", settings.get("channelsSave", ""))
    channels = len(re.findall(r"\d+", saved)) or number("numberOfChannelsSave")
    depths = number("numFramesPerVolumeWithFlyback", "numFramesPerVolume", "actualNumSlices", "numSlices")
    fast = depths == number("numFramesPerVolumeWithFlyback", "numFramesPerVolume")
    each = 1 if fast else max(1, number("framesPerSlice") // number("logAverageFactor"))
    if depths == 1 or pages <= channels * each:
        depths = each = 1
    return [("T", -(-pages // (depths * each * channels))), ("Z", depths), ("T", each), ("C", channels)]


def lettered(axes: Axes, tiff: Any) -> tuple[Axes, str]:
    """With the letters of --select, and those of them that are a guess.

    Programs call a plain stack's one axis depth or channels, so without a time axis that is time.
    """
    known = [_LETTERS.get(axis, "?") for axis, _ in axes]
    known = [axis if axis == "t" or axis not in known[:n] else "?" for n, axis in enumerate(known)]
    unknown = [size for axis, (_, size) in zip(known, axes, strict=True) if axis == "?"]
    timed, free = "t" in known, "".join(axis for axis in "zcp" if axis not in known)
    guesses = guess_leading([2**62] * timed + unknown, free)[timed:]
    rest = iter(guesses)
    letters = "".join(next(rest) if axis == "?" else axis for axis in known)
    if "t" not in letters and "z" in letters:
        letters = letters.replace("z", "t")
    elif letters == "c" and axes[0][1] > 3 and not _names_channels(tiff):
        letters = "t"
    return [(axis, size) for axis, (_, size) in zip(letters, axes, strict=True)], guesses.replace("t", "")


def _names_channels(tiff: Any) -> bool:
    composite = (tiff.imagej_metadata or {}).get("mode") in ("composite", "color")
    return composite or bool(re.search(r"<(\w+:)?Channel [^>]*Name=", tiff.pages.first.description))
