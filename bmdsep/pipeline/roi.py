"""Where motion counts: inside any region of interest, and outside every ignored one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Array
from ..errors import check
from ..io.read.clip import Clip
from ..io.read.description import Description
from .regions_and_plate import fitted_frames, fitted_planes


@dataclass(frozen=True)
class PaintedRegion:
    """A region that is painted."""

    image: Clip
    opacity: Array | None = None  # (height, width): what is transparent is not part of it.


Region = PaintedRegion | tuple[int, ...]  # A box is x, y, width and height in the stored frame.


def numbered(regions: Sequence[Region], clip: Description, option: str) -> Array | None:
    """(height, width): the smallest of `regions` that holds each pixel, from 1, or 0. None without any."""
    if not regions:
        return None
    labels = np.zeros(clip.shape[1:], np.int32)
    sizes = np.full(clip.shape[1:], np.inf)
    for number, region in enumerate(regions, 1):
        inside = _painted(region, clip) if isinstance(region, PaintedRegion) else _boxed(region, clip, option)
        size = np.count_nonzero(inside)
        inside &= size < sizes
        labels[inside], sizes[inside] = number, size
    return labels


def union(regions: Sequence[Region], clip: Description, option: str) -> Array | None:
    labels = numbered(regions, clip, option)
    return None if labels is None else labels > 0


def _painted(picture: PaintedRegion, clip: Description) -> Array:
    """True where the image is over half its brightest value."""
    name = picture.image.about.name
    # A picture whose name does not say so is read as a video, of no declared length.
    frames = fitted_frames(picture.image, clip) if picture.image.about.count in (1, None) else np.empty(0)
    check(len(frames) == 1, f"{name}: it is a clip. Give one image.")
    values = np.nan_to_num(frames[0].max(axis=0))
    if picture.opacity is not None:
        opacity = fitted_planes(picture.opacity[None].astype(np.float32), clip)[0]
        values = values * (opacity > picture.opacity.max() / 2)
    check(values.max() > 0, f"{name}: it is all black, so it marks nothing. Paint the region white.")
    return np.asarray(values > values.max() / 2)


def _boxed(box: tuple[int, ...], clip: Description, option: str) -> Array:
    (x, y, width, height), (down, across) = box, clip.stored_size
    named = f"{option} {x},{y},{width},{height}"
    check(min(x, y) >= 0 and min(width, height) > 0, f"{named}: give X,Y,W,H, with W and H at least 1.")
    check(
        x + width <= across and y + height <= down,
        f"{clip.name}: {named} reaches outside its {across}x{down}. Give a box within it.",
    )
    stored = np.zeros((1, down, across), np.uint8)
    stored[:, y : y + height, x : x + width] = 255
    values = clip.shaped(stored)[0]
    return np.asarray(values > values.max() // 2)
