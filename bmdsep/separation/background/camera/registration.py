"""Registering a frame to a template, to a fraction of a pixel and whatever the light.

This is the inverse compositional method of Lucas and Kanade (Baker and Matthews, 2004), from coarse to
fine, with weights that leave out what has changed.
"""

from typing import NamedTuple

import numpy as np

from ....compute.arrays import Array
from ...grid import Grid, blur, cell_side
from .poses import IDENTITY, Size, shifted
from .registration_kernels import gauss_newton, interpolate
from .warp import warp

PIXELS = 100_000  # Of the finest level.
COARSEST = 24  # Pixels along the shorter side, at least.
POINTS = 4000  # On each level, about.
FAINT = 0.02  # Texture of less contrast than this, as a ratio, is not amplified.
BLACK = 12.0  # Gray levels added before taking logarithms.
SAME_LEVEL = 0.04  # The ratio within which two pictures are equally bright.
TILES = 8  # Along each side, for scoring a match.
MATCHED = 0.55  # The correlation at which a tile shows the same thing.
STIFFNESS = 1e3, 0.02  # The resistance to shear, on the coarser levels and on the finest.


class Pyramid(NamedTuple):
    """A picture's band-passed log brightness, normalised for contrast, at several sizes."""

    levels: list[Array]  # The finest first.
    size: Size  # Of the clip's frames.
    side: int  # Of a pixel of the finest level, in the picture's.
    log: Array  # The log brightness of the coarsest level.

    @classmethod
    def of(cls, image: Array, size: Size, *, flicker_free: bool = False) -> "Pyramid":
        """For a frame of this `size`, or a canvas for such frames.

        A `flicker_free` one leaves out what each whole row shares. It gives less exact poses.
        """
        side = _finest_side(size)
        gray, levels = _shrunk(image, side).mean(axis=0, keepdims=True), list[Array]()
        while not levels or min(gray.shape[1:]) >= COARSEST:
            log = blur(np.log(np.maximum(gray[0], 0) + np.float32(BLACK)), 1)
            detail = log - blur(log, 3)
            if flicker_free:
                detail -= detail.mean(axis=1, keepdims=True)
            levels.append(detail / np.sqrt(blur(detail * detail, 4) + np.float32(FAINT**2 / 4)))
            gray = _shrunk(gray, 2)
        return cls(levels, size, side, log)

    def to_picture(self, level: int) -> Array:
        """The matrix from a level's pixels to the picture's."""
        side = self.side << level
        return shifted((side - 1) / 2, (side - 1) / 2) @ np.diag([side, side, 1.0])

    def overlap(self, other: "Pyramid") -> float:
        """The share in which two pictures are equally bright, in patches, black bars aside."""
        same = (np.abs(self.log - other.log) < SAME_LEVEL) & (self.log > np.log(3 * BLACK))
        return float((blur(same.astype(np.float32), 1) > 0.99).mean())

    def thumbnail(self) -> Array:
        """The coarsest level, as a unit vector."""
        values = self.levels[-1].ravel()
        return np.asarray(values / (np.linalg.norm(values) + 1e-9))


def can_register(size: Size) -> bool:
    """Whether frames of this size have two levels."""
    return min(size) // _finest_side(size) >= 2 * COARSEST


def _finest_side(size: Size) -> int:
    return min(cell_side(size[0], size[1], PIXELS), *size)


def _shrunk(image: Array, side: int) -> Array:
    """With cells of exactly that side, as positions must not be distorted."""
    return Grid(*(np.arange(length // side + 1) * side for length in image.shape[1:])).shrink(image)


class Match(NamedTuple):
    pose: Array
    correlations: Array  # Of each tile, or NaN where the tile is plain or out of sight.

    @property
    def textured(self) -> int:
        """The number of tiles that have a correlation."""
        return int(np.isfinite(self.correlations).sum())

    @property
    def score(self) -> float:
        """The share of the textured tiles that match. A few count as unmatched, lest a sliver convince."""
        return float((self.correlations > MATCHED).sum() / (self.textured + TILES / 2))


class Template:
    """A picture that frames are registered to: a lattice of its points, with their values and gradients."""

    def __init__(self, pyramid: Pyramid) -> None:
        self.pyramid = pyramid
        self._points = [_points(level) for level in pyramid.levels]
        self._scored = min(1, len(pyramid.levels) - 1)  # The finest level is noisy, and lost to blur.
        height, width = pyramid.levels[self._scored].shape
        self._x, self._y = self._points[self._scored][:2].astype(np.int64)
        self._tiles = self._y * TILES // height * TILES + self._x * TILES // width

    def align(self, frame: Pyramid, start: Array, *, near: bool = False) -> Match:
        """The best pose near `start`. If that is very `near`, the coarse levels are passed over."""
        pose, count = start, min(len(frame.levels), len(self._points), 2 if near else 99)
        for level in reversed(range(count)):
            scale = frame.to_picture(level)
            small = np.linalg.solve(scale, pose @ scale)
            gauss_newton(self._points[level], frame.levels[level], small, STIFFNESS[level == 0])
            pose = scale @ small @ np.linalg.inv(scale)
        sane = np.isfinite(pose).all() and 0.1 < np.linalg.det(pose) < 10
        return self.match(frame, pose if sane else start)

    def match(self, frame: Pyramid, pose: Array = IDENTITY) -> Match:
        """How well the frame shows the template at `pose`, tile by tile."""
        level = min(self._scored, len(frame.levels) - 1)
        points, image = self._points[self._scored], frame.levels[level]
        if pose is IDENTITY and image.shape == self.pyramid.levels[self._scored].shape:
            seen = image[self._y, self._x]  # So a steady camera compiles no kernel.
        else:
            seen = np.empty(points.shape[1], np.float32)
            small = np.linalg.solve(frame.to_picture(level), pose @ self.pyramid.to_picture(self._scored))
            interpolate(points, image, small, seen)
        inside = np.isfinite(seen)
        tiles, own, seen = self._tiles[inside], points[2, inside], seen[inside]
        both, before, now = (np.bincount(tiles, x, TILES**2) for x in (own * seen, own**2, seen**2))
        textured = before > 0.1 * points.shape[1] / TILES**2 + 1
        return Match(pose, np.where(textured, both / np.sqrt(before * now + 1e-9), np.nan))

    def phase_correlate(self, frame: Pyramid, start: Array) -> Array:
        """`start`, with the shift that is left, however large."""
        level = max(0, min(len(frame.levels), len(self._points)) - 2)
        own, scale = self.pyramid.levels[level], frame.to_picture(level)
        seen = warp(frame.levels[level][None], np.linalg.solve(scale, start @ scale), own.shape)[0]
        cross = np.fft.rfft2(seen) * np.fft.rfft2(own).conj()
        peaks = np.fft.irfft2(cross / (np.sqrt(np.abs(cross)) + 1e-6), own.shape)
        size = np.array(own.shape)
        y, x = (np.array(np.unravel_index(peaks.argmax(), own.shape)) + size // 2) % size - size // 2
        return start @ shifted(x * scale[0, 0], y * scale[0, 0])


def _points(level: Array) -> Array:
    """Rows of x, y, the value and its two slopes, on a lattice."""
    stride = max(1, round((level.size / POINTS) ** 0.5))
    lines = (np.arange(2, length - 2, stride) for length in level.shape)
    y, x = (axis.ravel() for axis in np.meshgrid(*lines, indexing="ij"))
    slopes = (level[y, x + 1] - level[y, x - 1]) / 2, (level[y + 1, x] - level[y - 1, x]) / 2
    return np.array([x, y, level[y, x], *slopes], np.float32)
