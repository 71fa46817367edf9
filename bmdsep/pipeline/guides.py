"""The images that guide a separation: a region of interest, and a known empty scene."""

from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Array
from ..errors import check
from ..io.read.clip import Clip
from ..io.read.description import Description, with_channels
from ..io.read.ranges import common_whites

MOST_PLATES = 32  # Frames that are kept of a clip of the empty scene.


@dataclass(frozen=True)
class Guides:
    roi: Array | None = None  # (height, width): true where motion counts.
    plate: Array | None = None  # (frames, channels, height, width), on the clip's work scale.


def _fitted(guide: Clip, clip: Description) -> Array:
    """Evenly spaced frames. Those of the size that the clip is stored in are cropped and resized as it is."""
    image = guide.about
    size = image.shape[1:]
    check(
        size in (clip.stored_size, clip.shape[1:]),
        f"{image.name}: it is {size[1]}x{size[0]}, but {clip.name} is {clip.shape[2]}x{clip.shape[1]}. "
        "Give an image of the clip's size.",
    )
    kept: list[Array] = []
    stride = 1
    for index, planes in enumerate(frame for block in guide.own_blocks() for frame in block.frames):
        if index % stride == 0 and len(kept) == MOST_PLATES:
            kept, stride = kept[::2], 2 * stride
        if index % stride == 0:
            shaped = clip.shaped(planes) if size == clip.stored_size else with_channels(planes, clip.shape[0])
            kept.append(shaped.copy())
    return np.stack(kept)


def roi_image(image: Clip, clip: Description) -> Array:
    """True where the image is over half its brightest value."""
    check(image.about.count == 1, f"{image.about.name}: it is a clip. Give one image.")
    values = _fitted(image, clip)[0].max(axis=0)
    check(
        values.max() > 0,
        f"{image.about.name}: it is all black, so no motion would count. Paint the region white.",
    )
    return np.asarray(values > values.max() / 2)


def plate_frames(image: Clip, footage: Clip) -> Array:
    """On the clip's work scale: bytes if both are, or else float32."""
    clip = footage.about
    planes = _fitted(image, clip)
    check(
        clip.pixels.low == 0 or planes.dtype.kind != "u",
        f"{image.about.name}: it can't hold the negative values of {clip.name}. "
        "Give a .tif or .npy in the clip's units.",
    )
    (own, clips), _ = common_whites(image, footage)
    gain = np.float64(clips / own * clip.pixels.scale)
    if gain == 1 and planes.dtype == clip.pixels.work_type:
        return planes
    return np.multiply(planes, gain, out=np.empty(planes.shape, np.float32), casting="unsafe")
