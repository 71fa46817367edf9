"""The factors of a BMD, in the axis order that holds inside the package.

A clip is (frames, channels, height, width), with 1 or 3 channels: uint8, or float32 on a scale of 0-255.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from ..compute.arrays import Array, frozen
from ..compute.jit import kernel
from ..compute.threads import spread

_NO_FLOATS, _NO_LEVELS = np.empty((0,) * 4, np.float32), np.empty((0,) * 4, np.uint8)


def part_terms(name: str, background: int) -> slice:
    """Which terms make up a part, when the first few are the `background`."""
    return {"all": slice(None), "background": slice(background), "foreground": slice(background, None)}[name]


@dataclass(frozen=True)
class Terms:
    """clip[j, c, i, k] = sum over t of images[c, t, i, k] * rows[c, t, j, i] * columns[c, t, j, k].

    These are the paper's A, B and C, in float32.
    """

    images: Array  # (channels, rank, height, width)
    rows: Array  # (channels, rank, frames, height)
    columns: Array  # (channels, rank, frames, width)

    @classmethod
    def still(cls, image: Array, frames: int) -> "Terms":
        """One term that shows `image`, (channels, height, width), in every frame."""
        channels, height, width = image.shape
        return cls(
            np.asarray(image, np.float32)[:, None],
            np.ones((channels, 1, frames, height), np.float32),
            np.ones((channels, 1, frames, width), np.float32),
        )

    @classmethod
    def in_turn(cls, parts: Sequence["Terms"]) -> "Terms":
        """The frames of several parts that have the same images."""
        gains = zip(*(part.arrays[1:] for part in parts), strict=True)
        return cls(parts[0].images, *(np.concatenate(pieces, axis=2) for pieces in gains))

    @property
    def rank(self) -> int:
        return int(self.images.shape[1])

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """The shape of the clip."""
        channels, _, height, width = self.images.shape
        return self.rows.shape[2], channels, height, width

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        return self.images, self.rows, self.columns

    def pick(self, terms: slice) -> "Terms":
        """Some of the terms."""
        return Terms(*(array[:, terms] for array in self.arrays))

    def part(self, name: str, background: int) -> "Terms":
        """The terms of a part, when the first few are the `background`."""
        return self.pick(part_terms(name, background))

    def during(self, frames: slice | Array) -> "Terms":
        """Some of the frames."""
        return Terms(self.images, self.rows[:, :, frames], self.columns[:, :, frames])

    def plus(self, other: "Terms") -> "Terms":
        """These terms, then those of `other`."""
        return Terms(*(np.concatenate(pair, axis=1) for pair in zip(self.arrays, other.arrays, strict=True)))

    def compact(self) -> "Terms":
        """With contiguous images, which `render` would otherwise copy on every call."""
        return Terms(np.ascontiguousarray(self.images), self.rows, self.columns)

    def render(self, dtype: DTypeLike = np.float32) -> Array:
        """The clip, as float32, or rounded and clipped to uint8."""
        clip = np.empty(self.shape, dtype)
        arrays = (frozen(np.asarray(array, np.float32)) for array in self.arrays)
        floats, levels = (clip, _NO_LEVELS) if clip.dtype == np.float32 else (_NO_FLOATS, clip)
        grain = max(1, 2**20 // max(1, self.images.size))
        spread(_render, len(clip), *arrays, floats, levels, grain=grain)
        return clip


@kernel
def _render(
    start: int, stop: int, images: Array, rows: Array, columns: Array, floats: Array, levels: Array
) -> None:
    """Into whichever of `floats` and `levels` is not empty, so that one compilation serves both types."""
    channels, rank, height, width = images.shape
    line = np.empty(width, np.float32)
    for j in range(start, stop):
        for c in range(channels):
            for i in range(height):
                for k in range(width):
                    line[k] = 0
                for t in range(rank):
                    gain = rows[c, t, j, i]
                    for k in range(width):
                        line[k] += images[c, t, i, k] * gain * columns[c, t, j, k]
                if len(levels):
                    for k in range(width):
                        level = min(max(line[k] + np.float32(0.5), np.float32(0)), np.float32(255))
                        levels[j, c, i, k] = np.int32(level)
                else:
                    for k in range(width):
                        floats[j, c, i, k] = line[k]
