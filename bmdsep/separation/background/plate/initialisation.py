"""One plate in the clip's median light, by alternating between the frames' gains and their selection."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...grid import Grid, blur
from ..light.gains import GainEstimator, LogGains, logarithm, pixel_gains
from ..noise import BLACK
from .averaging import average_frames
from .frame_selection import background_weights, check_against_dark_frames, select_frames

ROUNDS = 2
SHARPEST, BLURRED = 0.25, 0.003  # The share of the frames that count as sharp, and the weight of the others.
FULL_WEIGHT = 0.75  # A frame with this share of the best one's inliers counts fully in the median light.
FAINT_SLOPE = 0.05  # A step in log brightness below this counts for little in picking the clearest frame.


class GridSample(NamedTuple):
    """The frames `source[picks]`, which would be costly to copy."""

    source: Array
    picks: Array
    stack: Array  # The same frames on the grid.
    grid: Grid
    noise: float  # Of a cell.

    def some(self, which: Array) -> "GridSample":
        return self._replace(picks=self.picks[which], stack=self.stack[which])

    def frames(self) -> list[Array]:
        return [self.source[j] for j in self.picks]


def initial_plate(sample: GridSample, dark: Array) -> tuple[Array, list[LogGains]]:
    """The empty scene behind a sample, and the gains of each frame.

    `dark` holds the clip's other frames, on the grid, which have too much noise to average.
    """
    weights, gains = _weights_and_gains(sample.stack, sample.noise, dark)
    return _averaged(sample, gains, weights), gains


def sharp_plate(sample: GridSample, sharpness: Array) -> Array:
    """The same for a lens that hunts. A sharp plate can be blurred, but not the reverse."""
    equally_soft = np.array([[blur(blur(plane, 2), 2) for plane in frame] for frame in sample.stack])
    weights, gains = _weights_and_gains(equally_soft, sample.noise, equally_soft[:0])
    favour = np.where(sharpness >= np.quantile(sharpness, 1 - SHARPEST), 1, BLURRED).astype(np.float32)
    return _averaged(sample, gains, weights * favour[:, None, None])


def _averaged(sample: GridSample, gains: Sequence[LogGains], weights: Array) -> Array:
    return average_frames(sample.source, sample.picks, *pixel_gains(gains, sample.grid), weights, sample.grid)


def _weights_and_gains(stack: Array, noise: float, dark: Array) -> tuple[Array, list[LogGains]]:
    """How far each cell of each frame is background, and the gains of each frame."""
    plate = stack[_clearest(stack)]
    for _ in range(ROUNDS):
        gains = _gains_against_median(stack, GainEstimator(plate, noise))
        normalised = stack * np.exp(-np.stack([one.field() for one in gains]))
        plate = select_frames(normalised, noise)
        if len(dark):
            plate = check_against_dark_frames(plate, normalised, dark)
        weights, plate = background_weights(normalised, plate, noise)
    return weights, gains


def _clearest(stack: Array) -> int:
    """The frame whose edges best match the clip's mean edges, which no smooth light can alter."""
    gray = logarithm(stack.mean(axis=1) + BLACK)
    score = np.zeros(len(stack))
    for axis in (1, 2):
        slopes = np.diff(gray, axis=axis)
        slopes /= np.abs(slopes) + FAINT_SLOPE
        score += np.einsum("jik,ik->j", slopes, slopes.mean(axis=0))
    return int(score.argmax())


def _gains_against_median(stack: Array, estimator: GainEstimator) -> list[LogGains]:
    """The gains of each frame relative to their median, which is weighted by how well each is known."""
    gains, inliers = zip(*spread(lambda j, _: estimator.fit(stack[j]), len(stack)), strict=True)
    channels, rows, columns = (np.stack(part) for part in zip(*gains, strict=True))
    for profiles in (rows, columns):  # A constant can sit in any factor; the medians need it in one.
        middle = np.sort(profiles, axis=1)[:, profiles.shape[1] // 2, None]
        profiles -= middle
        channels += middle
    weights = np.minimum(inliers, FULL_WEIGHT * max(inliers)) + 1e-9
    for part in (channels, rows, columns):
        order = np.argsort(part, axis=0)
        half = np.argmax(np.cumsum(weights[order], axis=0) >= weights.sum() / 2, axis=0)
        part -= np.take_along_axis(part, np.take_along_axis(order, half[None], 0), 0)
    return [LogGains(*one) for one in zip(channels, rows, columns, strict=True)]
