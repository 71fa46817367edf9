"""Coarse to fine: a clip at half its size, and half of that, where the search takes a quarter of the time.

A reduced frame is the lowest band of the codec's own wavelet. So a plane that was fitted there is the corner
of one at twice the size, with the same coefficients, and nothing is lost in going up.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ..transforms.colour import from_rgb
from ..transforms.packet_basis import KEEP, Basis
from ..transforms.wavelet import ANALYSE, LOW_GAIN, transform

_LARGE = 2**25  # Samples in one channel. Halving can cost a third more bytes, so less is left whole.
_FEWEST_SAMPLES, _SHORTEST_SIDE = 2**23, 128  # Of a half that is worth halving again.
_MOST_LOST = 0.55  # The changing detail that a reduced clip may lack, as a share of the goal.
_NEVER_FITTED = 0.8  # The share of that detail which the terms will not fit at full size either.
_DEAD_ZONE = 0.85  # In steps: a smaller coefficient is dropped.
_ROUNDING = 0.12  # In squared steps: the error of a larger one.


@dataclass(frozen=True)
class Resolution:
    """A clip at one size, and the detail that it lacks, as squared errors at full size."""

    clip: Array
    weights: Array | None
    factor: int = 1  # By which its sides were divided.
    changing: float = 0.0  # The detail's part that changes in time.
    still: Array = field(default_factory=lambda: np.zeros(0, np.float32))  # The rest, by coefficient.

    def goal(self, whole: float, base_step: float) -> float:
        """The squared error to aim at here, for `whole` at full size."""
        step = (base_step * self.factor) ** 2
        background = np.where(self.still < _DEAD_ZONE**2 * step, self.still, _ROUNDING * step).sum(
            dtype=float
        )
        return max(whole - _NEVER_FITTED * self.changing - float(background), whole / 8) / self.factor**2


def resolutions_of(clip: Array, weights: Array | None, goal: float | None) -> list[Resolution]:
    """The clip, and after it each half that keeps enough of what `goal` calls for."""
    resolutions = [Resolution(clip, weights)]
    fewest = _FEWEST_SAMPLES if clip[:, 0].size >= _LARGE else math.inf
    while goal and clip[:, 0].size >= fewest and min(clip.shape[2:]) >= _SHORTEST_SIDE:
        half = _halved(resolutions[-1])
        if half.changing > _MOST_LOST * goal:
            break
        resolutions.append(half)
        clip = half.clip
    return resolutions


def _halved(resolution: Resolution) -> Resolution:
    frames, channels, height, width = resolution.clip.shape
    low = np.s_[..., : (height + 1) // 2, : (width + 1) // 2]
    clip = np.empty(resolution.clip[low].shape, np.uint8)
    splits = Basis.grow(clip.shape[2:], lambda _: KEEP).within((height, width)).splits

    def some(start: int, stop: int) -> tuple[Array, float]:
        sums, squares = np.zeros((channels, height, width), np.float32), 0.0
        for j, c in np.ndindex(stop - start, channels):
            bands = transform(resolution.clip[start + j, c], splits, ANALYSE)
            clip[start + j, c] = np.rint(bands[low] * np.float32(LOW_GAIN**2)).clip(0, 255)
            bands[low] = 0
            sums[c] += bands
            squares += float(np.einsum("ik,ik->i", bands, bands).sum(dtype=float))
        return sums, squares

    parts = spread(some, frames, grain=math.ceil(frames / 4))
    sums, squares = np.sum([part for part, _ in parts], axis=0), sum(part for _, part in parts)
    still = np.square(from_rgb(sums)).ravel() * np.float32(resolution.factor**2 / frames)
    changing = resolution.changing + max(squares * resolution.factor**2 - still.sum(dtype=float), 0.0)
    weights = None if resolution.weights is None else resolution.weights[:, ::2, ::2]
    return Resolution(
        clip, weights, 2 * resolution.factor, changing, np.append(resolution.still, still[still > 0])
    )
