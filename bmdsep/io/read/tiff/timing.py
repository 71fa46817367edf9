"""The rate and the times that ImageJ, ScanImage and OME note in a TIFF."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..dates import parse_date
from ..timing import Timing, as_rate
from .metadata import scanimage_settings

# Seconds. OME has symbols, and in ImageJ a unit is whatever the user has typed.
_UNITS = {
    "ns|nsec|nanosecond": 1e-9,
    r"([uµμ]|\\u00b5|\\u03bc)s(ec)?|microsecond": 1e-6,
    "ms|msec|millisecond": 1e-3,
    "cs": 1e-2,
    "ds": 0.1,
    "s|sec|second": 1,
    "m|min|minute": 60,
    "h|hr|hour": 3600,
    "d|day": 86400,
}


def _seconds(value: Any, unit: Any) -> float:
    """NaN if it is no time."""
    for names, seconds in _UNITS.items():
        if re.fullmatch(rf"({names})s?\.?", str(unit or "s").strip().lower()):
            with suppress(TypeError, ValueError):
                return float(value) * seconds
    return np.nan


def _rate_of(interval: float) -> Fraction | None:
    return as_rate(1 / interval) if interval > 0 else None


def stated_rate(tiff: Any) -> Fraction | None:
    """ImageJ's `fps` is only the speed at which it plays a stack, so its `finterval` comes first."""
    notes, scan = tiff.imagej_metadata or {}, scanimage_settings(tiff)
    with suppress(TypeError, ValueError, ZeroDivisionError):
        if scan:
            volumes = int(scan.get("numFramesPerVolume", "").strip("[] ") or 1) > 1
            rate = float(scan.get("scanVolumeRate" if volumes else "scanFrameRate", scan.get("frameRate", 0)))
            return as_rate(rate / float(scan.get("logAverageFactor", 1)))
        recorded = _rate_of(_seconds(notes.get("finterval"), notes.get("tunit")))
        return recorded or as_rate(float(notes.get("fps", 0)))
    return None


def ome_timing(tiff: Any, image: int, chosen: Mapping[str, int], frames: Sequence[int]) -> Timing | None:
    """Of one `image`, from 0, in the `chosen` channel and depth. `frames` are their numbers in time."""
    text = tiff.pages.first.description
    images = ElementTree.fromstring(text).findall("{*}Image") if text.rstrip().endswith("OME>") else []
    if image >= len(images) or (pixels := images[image].find("{*}Pixels")) is None:
        return None
    rate = _rate_of(_seconds(pixels.get("TimeIncrement"), pixels.get("TimeIncrementUnit")))
    along = "TheT" if pixels.get("SizeT", "1") != "1" else "TheZ"  # A lone axis of depth is read as time.
    moments: dict[str, float] = {}
    for plane in pixels.iterfind("{*}Plane"):
        if "DeltaT" in plane.attrib and all(
            plane.get(f"The{axis.upper()}", "0") == str(index) for axis, index in chosen.items()
        ):
            time, number = _seconds(plane.get("DeltaT"), plane.get("DeltaTUnit")), plane.get(along, "0")
            moments[number] = min(time, moments.get(number, time))
    times = np.array([moments.get(str(frame), np.nan) for frame in frames]) if moments else None
    return Timing(rate or stated_rate(tiff), times, parse_date(images[image].findtext("{*}AcquisitionDate")))
