"""What the user knows beforehand: the regions in which motion counts, and a known empty scene."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..compute.arrays import Array
from ..errors import check
from ..io.read.clip import Clip
from ..io.read.common_scale import common_whites
from ..io.read.description import Description, resized, with_channels

MOST_PLATES = 32  # Frames that are kept of a clip of the empty scene.


@dataclass(frozen=True)
class Priors:
    regions: Array | None = None  # (height, width): the number of the region of interest, from 1, or 0.
    plate: Array | None = None  # (frames, channels, height, width), on the clip's work scale.
    ignored: Array | None = None

    def __post_init__(self) -> None:
        check(
            self.roi is None or self.roi.any(),
            "--roi and --ignore leave no pixel in which motion counts. Change the regions, or --crop.",
        )

    @cached_property
    def wanted(self) -> Array | None:
        return None if self.regions is None else self.regions > 0

    @cached_property
    def roi(self) -> Array | None:
        """True where motion counts. None if it does everywhere."""
        if self.ignored is None:
            return self.wanted
        return ~self.ignored if self.wanted is None else self.wanted & ~self.ignored

    def reduced(self, width: int, height: int) -> "Priors":
        """For the same clip at a smaller size."""

        def share(inside: Array) -> Array:
            return np.asarray(resized(inside[None].astype(np.float32), (height, width))[0])

        regions = plate = None
        ignored = (
            None if self.ignored is None else share(self.ignored) > 0.1
        )  # A clock blurs into its border.
        if self.regions is not None:
            shares = np.stack([share(self.regions == n) for n in range(1, self.regions.max() + 1)])
            regions = (shares.argmax(axis=0) + 1) * (shares.sum(axis=0) > 0.5 * shares.max())
        if self.plate is not None:
            plate = np.stack([resized(frame, (height, width)) for frame in self.plate]).astype(np.float32)
        return Priors(regions, plate, ignored)


def fitted_planes(planes: Array, clip: Description) -> Array:
    """An image of the size that the clip is stored in is cropped and resized as the clip is."""
    return (
        clip.shaped(planes) if planes.shape[1:] == clip.stored_size else with_channels(planes, clip.shape[0])
    )


def fitted_frames(source: Clip, clip: Description) -> Array:
    """Evenly spaced frames of an image or a clip, in the clip's shape."""
    image = source.about
    size = image.shape[1:]
    check(
        size in (clip.stored_size, clip.shape[1:]),
        f"{image.name}: it is {size[1]}x{size[0]}, but {clip.name} is {clip.shape[2]}x{clip.shape[1]}. "
        "Give an image of the clip's size.",
    )
    kept: list[Array] = []
    stride = 1
    for index, planes in enumerate(frame for block in source.own_blocks() for frame in block.frames):
        if index % stride == 0 and len(kept) == MOST_PLATES:
            kept, stride = kept[::2], 2 * stride
        if index % stride == 0:
            kept.append(fitted_planes(planes, clip).copy())
    return np.stack(kept)


def plate_frames(image: Clip, footage: Clip) -> Array:
    """On the clip's work scale: bytes if both are, or else float32."""
    clip = footage.about
    planes = fitted_frames(image, clip)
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
