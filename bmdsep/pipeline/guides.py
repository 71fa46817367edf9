"""The images that guide a separation: a region of interest, and a known empty scene."""

from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Array
from ..errors import check
from ..io.read.clip import Clip
from ..io.read.description import Description, with_channels
from ..io.read.ranges import common_whites


@dataclass(frozen=True)
class Guides:
    roi: Array | None = None  # (height, width): true where motion counts.
    plate: Array | None = None  # (channels, height, width), on the clip's work scale.


def _fitted(guide: Clip, clip: Description) -> Array:
    """An image of the size that the clip is stored in is cropped and resized as the clip is."""
    image = guide.about
    size = image.shape[1:]
    check(
        size in (clip.stored_size, clip.shape[1:]),
        f"{image.name}: it is {size[1]}x{size[0]}, but {clip.name} is {clip.shape[2]}x{clip.shape[1]}. "
        "Give an image of the clip's size.",
    )
    check(image.count == 1, f"{image.name}: it is a clip. Give one image.")
    (planes,) = (frame for block in guide.own_blocks() for frame in block.frames)
    return clip.shaped(planes) if size == clip.stored_size else with_channels(planes, clip.shape[0])


def roi_image(image: Clip, clip: Description) -> Array:
    """True where the image is over half its brightest value."""
    values = _fitted(image, clip).max(axis=0)
    check(
        values.max() > 0,
        f"{image.about.name}: it is all black, so no motion would count. Paint the region white.",
    )
    return np.asarray(values > values.max() / 2)


def plate_image(image: Clip, footage: Clip) -> Array:
    """Float32 on the clip's work scale."""
    clip = footage.about
    planes = _fitted(image, clip)
    check(
        clip.pixels.low == 0 or planes.dtype.kind != "u",
        f"{image.about.name}: it can't hold the negative values of {clip.name}. "
        "Give a .tif or .npy in the clip's units.",
    )
    (own, clips), _ = common_whites(image, footage)
    return (planes * np.float64(clips / own * clip.pixels.scale)).astype(np.float32)
