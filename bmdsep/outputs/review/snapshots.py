"""Small, compressed copies of the frames in which something moves. They wait for their tracks."""

import zlib
from collections import deque
from dataclasses import dataclass
from math import ceil, inf

import numpy as np
from PIL import Image

from ...compute.arrays import Array
from ...io.pixels import Pixels, from_planes
from ...pipeline.layers import Layers
from ..figures.jpeg import from_jpeg, to_jpeg

SIDE = 640  # The most pixels along a picture's longer side.
_SPACING = 0.19  # Seconds. The shortest event, by default, gets a snapshot.
_BACKGROUND_SECONDS = 5.0  # Snapshots share a background for so long. The light seldom changes sooner.
_MOST_WAITING = 600  # Two minutes of them, which is longer than tracks take to settle.


def small_image(planes: Array, pixels: Pixels) -> Image.Image:
    levels = pixels.to_levels(planes if planes.dtype == np.uint8 else np.nan_to_num(planes))
    return _reduced(from_planes(levels))


def _reduced(levels: Array) -> Image.Image:
    return Image.fromarray(levels).reduce(ceil(max(levels.shape[:2]) / SIDE))


@dataclass(frozen=True)
class Snapshot:
    time: float
    frame: bytes  # JPEG, as is the background.
    background: bytes
    mask: bytes

    def cut_out(self) -> tuple[Image.Image, Image.Image]:
        """The frame and its mask."""
        frame = from_jpeg(self.frame)
        return frame, Image.frombytes("L", frame.size, zlib.decompress(self.mask))


class Snapshots:
    """Outside `roi` the masks are empty. A subject that reaches there is cut out by its box alone."""

    def __init__(self, pixels: Pixels, roi: Array | None) -> None:
        self._pixels = pixels
        self._unwatched = np.uint8(0) if roi is None else ~roi * np.uint8(255)
        self._waiting: deque[Snapshot] = deque(maxlen=_MOST_WAITING)
        self._latest = -inf
        self._background, self._background_time = b"", -inf

    def add(self, layers: Layers) -> None:
        for n, time in enumerate(layers.block.times.tolist()):
            if time - self._latest < _SPACING or not layers.mask[n].any():
                continue
            if time - self._background_time >= _BACKGROUND_SECONDS:
                self._background = to_jpeg(small_image(layers.background[n], self._pixels))
                self._background_time = time
            frame = to_jpeg(small_image(layers.frames[n], self._pixels))
            mask = zlib.compress(_reduced(layers.mask[n] | self._unwatched).tobytes(), 1)
            self._waiting.append(Snapshot(time, frame, self._background, mask))
            self._latest = time

    def take(self, before: float) -> list[Snapshot]:
        """Those before this time, which then wait no longer."""
        taken = []
        while self._waiting and self._waiting[0].time < before:
            taken.append(self._waiting.popleft())
        return taken
