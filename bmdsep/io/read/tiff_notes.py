"""What ImageJ, OME and tifffile note in a TIFF about its stack."""

import re
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np

_SECONDS = {"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6, "min": 60, "h": 3600, "hr": 3600}


def stack_axes(tiff: Any) -> dict[str, int]:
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
    elif len(set(re.findall(r'FileName="([^"]*)"', text))) > 1:  # Its notes are of a series of files.
        sizes = {"T": len(tiff.pages)}
    elif order := re.search(r'DimensionOrder="XY(\w{3})"', text):
        found = {axis: re.search(rf'\bSize{axis}="(\d+)"', text) for axis in reversed(order[1])}
        sizes = {axis: int(match[1]) for axis, match in found.items() if match}
        sizes["C"] = sizes.get("C", 1) // tiff.pages[0].samplesperpixel
    elif tiff.is_shaped or tiff.is_stk or tiff.is_lsm:
        series = tiff.series[0]
        named = zip(series.axes[: series.axes.index("Y")], series.shape, strict=False)
        sizes = {axis if axis != "Q" else f"axis {n}": size for n, (axis, size) in enumerate(named)}
        sizes.pop("S", None)  # The planes of one page.
    return {axis: size for axis, size in sizes.items() if size > 1}


def frame_rate(tiff: Any) -> Fraction | None:
    notes = tiff.imagej_metadata or {}
    ome = dict(re.findall(r'\b(TimeIncrement\w*)="([^"]*)"', tiff.pages[0].description))
    with suppress(TypeError, ValueError, ZeroDivisionError):
        unit = _SECONDS.get(notes.get("tunit") or ome.get("TimeIncrementUnit", ""), 1)
        rate = notes.get("fps") or 1 / (unit * float(notes.get("finterval") or ome.get("TimeIncrement", 0)))
        if 1e-6 <= rate <= 1e6:
            return Fraction(rate).limit_denominator(10**6)
    return None
