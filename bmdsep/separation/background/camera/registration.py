"""Finding a picture's texture in a frame, to a fraction of a pixel and whatever the light.

This is the inverse compositional method of Lucas and Kanade (Baker and Matthews, 2004), from coarse to
fine, with weights that leave out what has changed.
"""

from typing import NamedTuple

import numpy as np

from ....compute.arrays import Array
from ...grid import Grid, blur, cell_side
from .poses import SAME, shifted
from .registration_kernels import descend, look_up
from .warp import warp

PIXELS = 100_000  # Of the finest level.
COARSEST = 24  # Pixels along the shorter side, at least.
POINTS = 4000  # On each level, about.
FAINT = 0.02  # Texture of less contrast than this, as a ratio, is not amplified.
BLACK = 12.0  # Gray levels added before taking logarithms.
SAME_LEVEL = 0.04  # As a ratio.
TILES = 8  # Along each side, for judging a match.
MATCHED = 0.55  # The correlation at which a tile shows the same thing.
STIFFNESS = 1e3, 0.02  # The resistance to shear, on the coarser levels and on the finest.


class Texture(NamedTuple):
    """A picture's detail with its light taken out, at several sizes, the finest first."""

    levels: list[Array]
    side: int  # Of a pixel of the finest level, in the picture's.
    log: Array  # The log brightness of the coarsest level.

    @classmethod
    def of(cls, image: Array, side: int) -> "Texture":
        gray, levels = _shrunk(image, side).mean(axis=0, keepdims=True), list[Array]()
        while not levels or min(gray.shape[1:]) >= COARSEST:
            log = blur(np.log(np.maximum(gray[0], 0) + np.float32(BLACK)), 1)
            detail = log - blur(log, 3)
            levels.append(detail / np.sqrt(blur(detail * detail, 4) + np.float32(FAINT**2 / 4)))
            gray = _shrunk(gray, 2)
        return cls(levels, side, log)

    def to_picture(self, level: int) -> Array:
        """The matrix from a level's pixels to the picture's."""
        side = self.side << level
        return shifted((side - 1) / 2, (side - 1) / 2) @ np.diag([side, side, 1.0])

    def overlap(self, other: "Texture") -> float:
        """The share in which two pictures are equally bright, in patches, black bars aside."""
        same = (np.abs(self.log - other.log) < SAME_LEVEL) & (self.log > np.log(3 * BLACK))
        return float((blur(same.astype(np.float32), 1) > 0.99).mean())

    def thumbnail(self) -> Array:
        values = self.levels[-1].ravel()
        return np.asarray(values / (np.linalg.norm(values) + 1e-9))


def texture_side(size: tuple[int, ...]) -> int:
    return min(cell_side(size[0], size[1], PIXELS), *size)


def can_track(size: tuple[int, ...]) -> bool:
    """Whether frames of this size have two levels."""
    return min(size) // texture_side(size) >= 2 * COARSEST


def _shrunk(image: Array, side: int) -> Array:
    """With cells of exactly that side, as positions must not be distorted."""
    return Grid(*(np.arange(length // side + 1) * side for length in image.shape[1:])).shrink(image)


class Match(NamedTuple):
    pose: Array
    likeness: Array  # The correlation in each tile, or NaN where the tile is plain or out of sight.

    @property
    def score(self) -> float:
        """The share of the textured tiles that match. A few count as unmatched, lest a sliver convince."""
        return float((self.likeness > MATCHED).sum() / (np.isfinite(self.likeness).sum() + TILES / 2))


class Landmarks:
    """Points of a picture, with their values and slopes."""

    def __init__(self, texture: Texture) -> None:
        self.texture = texture
        self._points = [_points(level) for level in texture.levels]
        self._judged = min(1, len(texture.levels) - 1)  # The finest level is noisy, and lost to blur.
        height, width = texture.levels[self._judged].shape
        x, y = self._points[self._judged][:2]
        self._tiles = (y * TILES // height * TILES + x * TILES // width).astype(np.int64)

    def find(self, frame: Texture, start: Array, *, near: bool = False) -> Match:
        """The best pose near `start`. If that is very `near`, the coarse levels are passed over."""
        pose, count = start, min(len(frame.levels), len(self._points), 2 if near else 99)
        for level in reversed(range(count)):
            scale = frame.to_picture(level)
            small = np.linalg.solve(scale, pose @ scale)
            descend(self._points[level], frame.levels[level], small, STIFFNESS[level == 0])
            pose = scale @ small @ np.linalg.inv(scale)
        sane = np.isfinite(pose).all() and 0.1 < np.linalg.det(pose) < 10
        return self.judge(frame, pose if sane else start)

    def judge(self, frame: Texture, pose: Array = SAME) -> Match:
        level = min(self._judged, len(frame.levels) - 1)
        points, scale = self._points[self._judged], frame.to_picture(level)
        seen = np.empty(points.shape[1], np.float32)
        small = np.linalg.solve(scale, pose @ self.texture.to_picture(self._judged))
        look_up(points, frame.levels[level], small, seen)
        inside = np.isfinite(seen)
        tiles, usual, seen = self._tiles[inside], points[2, inside], seen[inside]
        both, before, now = (np.bincount(tiles, x, TILES**2) for x in (usual * seen, usual**2, seen**2))
        textured = before > 0.1 * points.shape[1] / TILES**2 + 1
        return Match(pose, np.where(textured, both / np.sqrt(before * now + 1e-9), np.nan))

    def search(self, frame: Texture, start: Array) -> Array:
        """`start`, with the shift that phase correlation finds for it, however large."""
        level = max(0, min(len(frame.levels), len(self._points)) - 2)
        usual, scale = self.texture.levels[level], frame.to_picture(level)
        seen = warp(frame.levels[level][None], np.linalg.solve(scale, start @ scale), usual.shape)[0]
        cross = np.fft.rfft2(seen) * np.fft.rfft2(usual).conj()
        peaks = np.fft.irfft2(cross / (np.sqrt(np.abs(cross)) + 1e-6), usual.shape)
        size = np.array(usual.shape)
        y, x = (np.array(np.unravel_index(peaks.argmax(), usual.shape)) + size // 2) % size - size // 2
        return start @ shifted(x * scale[0, 0], y * scale[0, 0])


def _points(level: Array) -> Array:
    """Rows of x, y, the value and its two slopes, on a lattice."""
    stride = max(1, round((level.size / POINTS) ** 0.5))
    lines = (np.arange(2, length - 2, stride) for length in level.shape)
    y, x = (axis.ravel() for axis in np.meshgrid(*lines, indexing="ij"))
    slopes = (level[y, x + 1] - level[y, x - 1]) / 2, (level[y + 1, x] - level[y - 1, x]) / 2
    return np.array([x, y, level[y, x], *slopes], np.float32)
