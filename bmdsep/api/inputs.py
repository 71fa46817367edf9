"""A caller's source, regions and plate, as the pipeline takes them."""

import os
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import check
from ..io.read.clip import Clip
from ..io.read.live import Live
from ..io.read.opening import open_clip
from ..pipeline.regions_and_plate import Priors, plate_frames
from ..pipeline.roi import PaintedRegion, Region, numbered, union
from ..settings.reading import Reading
from .video import Video, as_clip

Source = str | os.PathLike[str] | ArrayLike | Video
Regions = ArrayLike | Video | Sequence[ArrayLike | Video] | None


def name_of(source: Source) -> str | None:
    """The path or the address. Frames have none."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else None


def open_source(source: Any, passes: int = 2, live: Live | None = None) -> Clip:
    name = name_of(source)
    return as_clip(source, gaps=True) if name is None else open_clip(name, Reading(), passes, live)


def as_priors(clip: Clip, roi: Regions, ignore: Regions, plate: ArrayLike | Video | None) -> Priors:
    return Priors(
        regions=numbered(_regions(roi, "roi", clip), clip.about, "roi"),
        plate=None if plate is None else plate_frames(as_clip(plate, "plate", image=True), clip),
        ignored=union(_regions(ignore, "ignore", clip), clip.about, "ignore"),
    )


def _regions(given: Any, name: str, clip: Clip) -> list[Region]:
    if given is None:
        return []
    several = isinstance(given, list | tuple) and all(
        isinstance(item, Video)
        or getattr(item, "ndim", 0) > 1
        or (_is_box(item) and clip.about.shape[2] != 4)
        for item in given
    )
    regions: list[Region] = []
    for item in given if several else [given]:
        whole = _is_box(item) and all(isinstance(number, Integral) for number in item)
        check(whole or not _is_box(item), f"{name}: it is {item}. Give a box in whole pixels.")
        regions.append(tuple(map(int, item)) if whole else PaintedRegion(as_clip(item, name, image=True)))
    return regions


def _is_box(item: Any) -> bool:
    flat = isinstance(item, list | tuple) or getattr(item, "ndim", 0) == 1
    return flat and len(item) == 4 and all(map(np.isscalar, item))
