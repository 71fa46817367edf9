"""The gains of one frame: one for each channel, row and column, fitted to the background cells only.

Everything here is on the grid, and in logarithms, where the gains add. Wherever the background is visible,
log frame - log plate = channels[c] + rows[i] + columns[k]. Residuals are in units of MODEL_ERROR,
widened where noise dominates.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....compute.arrays import Array
from ...grid import Grid, blur
from ..noise import MODEL_ERROR
from . import gain_kernels as kernels

DARKEST = 1.0  # Gray level below which a ratio means nothing.
PLAIN_PRIOR = 0.15  # A match on a plain cell may be chance, so it counts for less than one on texture.
TEXTURED = 4.0  # The squared slope, in units of residual, at which a cell is half textured.
CUTOFFS = (6.0, 4.0, 2.5, 2.0)  # The residual past which a cell stops counting, round by round.
LEAST_INLIERS = 0.02  # The share of the plate that must bear out any change of light.
PROFILE_GAIN = (0.03, 0.1)  # The extra share of inliers over which row and column gains are phased in.
UNIFORM = 0.55  # A uniform gain is accepted at once if it fits this share of the frame...
UNIFORM_LINE = 0.1  # ...and this share of each row and column...
FLAT = 0.008  # ...and those stray from it by no more than this, as a root mean square.
ABRUPT = 0.1  # A bend in a profile above this could be the side of a plain object.


class LogGains(NamedTuple):
    channels: Array
    rows: Array
    columns: Array

    @classmethod
    def zeros(cls, shape: tuple[int, ...]) -> "LogGains":
        return cls(*[np.zeros(size, np.float32) for size in shape])

    def toward(self, other: "LogGains", share: float) -> "LogGains":
        return LogGains(*(a + np.float32(share) * (b - a) for a, b in zip(self, other, strict=True)))

    def field(self) -> Array:
        """The log gain of every cell, (channels, rows, columns)."""
        return self.channels[:, None, None] + self.rows[:, None] + self.columns


def pixel_gains(gains: Sequence[LogGains], grid: Grid) -> tuple[Array, Array]:
    """The paper's B and C for the plate, (channels, frames, height) and (channels, frames, width)."""
    shape = len(gains[0].channels), len(gains)
    rows, columns = (np.empty((*shape, len(places)), np.float32) for places in grid.places)
    for j, one in enumerate(gains):
        down, across = (
            np.interp(at, np.arange(len(x)), x) for at, x in zip(grid.places, one[1:], strict=True)
        )
        rows[:, j], columns[:, j] = np.exp(down + one.channels[:, None]), np.exp(across)
    return rows, columns


class GainEstimator:
    """Estimates the gains of frames against one plate, (channels, rows, columns)."""

    def __init__(self, plate: Array, noise: float) -> None:
        self._log_plate = logarithm(plate)
        self._brightness = max(float(plate.mean()), DARKEST)
        self._noise = np.square(np.float32(noise / MODEL_ERROR) / np.maximum(plate, DARKEST))
        self._ones = np.ones(plate.shape[1:], np.float32)

    def estimate(self, frame: Array) -> LogGains:
        """As from `fit`, but 4 times as fast for a frame that shows the plate in a uniform light."""
        change, precision = self._compare(frame)
        uniform, profiles = LogGains.zeros(change.shape), LogGains.zeros(change.shape)
        kernels.start_at_mode(change, self._ones, *uniform)
        weights, rest = _refine(uniform, change, precision, self._ones, CUTOFFS[-2:], profiles=False)
        by_row, by_column = kernels.fit_profiles(rest, weights, *profiles[1:])
        least = min(by_row.min() / len(by_column), by_column.min() / len(by_row))
        fits = by_row.sum() > UNIFORM * weights.size and least > UNIFORM_LINE
        is_flat = all(float(profile @ profile) < FLAT**2 * len(profile) for profile in profiles[1:])
        return uniform if fits and is_flat else self.fit(frame)[0]

    def fit(self, frame: Array) -> tuple[LogGains, float]:
        """The gains of a frame, and the share of the plate's cells that are their inliers.

        Three models compete: no change, a uniform gain, and gains by row and column.
        A richer one must explain clearly more cells, so that steady light stays steady.
        """
        change, precision = self._compare(frame)
        prior, proof, full = self._prior(change, precision)

        none, uniform = LogGains.zeros(change.shape), LogGains.zeros(change.shape)
        as_none, _ = _refine(
            LogGains.zeros(change.shape), change, precision, prior, CUTOFFS[-1:], profiles=False
        )
        kernels.start_at_mode(change, prior, *uniform)
        as_uniform, _ = _refine(uniform, change, precision, prior, CUTOFFS[1:], profiles=False)
        shaped = _from_slopes(change, prior)
        kernels.start_at_mode(change, prior, *shaped)
        as_shaped, _ = _refine(shaped, change, precision, prior, CUTOFFS, profiles=True)

        least, inliers = LEAST_INLIERS * full, float(max(as_uniform.sum(), as_shaped.sum()))
        extra = as_shaped - as_uniform
        gained = float(extra.sum()) / full
        if _is_abrupt(shaped):  # A plain object as tall as the frame looks the same, so texture must tell.
            gained = min(gained, float((extra * proof).sum() / ((prior * proof).sum() + least)))
        gains = uniform.toward(shaped, _ramp(gained, *PROFILE_GAIN))
        if as_none.sum() + least > inliers:  # With the background all but hidden, assume no change.
            gains = none.toward(gains, _ramp(inliers / least, 1, 3))
        return gains, inliers / full

    def _compare(self, frame: Array) -> tuple[Array, Array]:
        """The change of each cell, and how well that is known."""
        dimming = min(max(float(frame.sum()) / frame.size, DARKEST) / self._brightness, 1.0)
        return logarithm(frame) - self._log_plate, 1 / (1 + self._noise / np.float32(dimming**2))

    def _prior(self, change: Array, precision: Array) -> tuple[Array, Array, float]:
        """How much each cell looks like the plate, whatever its light.

        Also the share of that which texture proves, and the sum that a frame with no foreground would reach.
        """
        level, sloping = LogGains.zeros(change.shape), _from_slopes(change, self._ones)
        images = self._log_plate, change + self._log_plate, change
        texture, in_frame, in_ratio = (_gradient_energy(image, precision, level) for image in images)
        in_ratio = np.minimum(in_ratio, _gradient_energy(change, precision, sloping))
        # Texture proves a match when both images have it and their ratio does not.
        proven = np.maximum(np.minimum(texture, in_frame) - 2 * in_ratio, 0) / (texture + TEXTURED)
        similarity, weight = proven + PLAIN_PRIOR / np.square(1 + in_ratio / TEXTURED), precision.sum(axis=0)
        full = (weight * (PLAIN_PRIOR + texture / (texture + TEXTURED))).sum()
        return similarity * weight, proven / similarity, float(full)


def logarithm(image: Array) -> Array:
    return np.log(np.maximum(image, np.float32(DARKEST)))


def _gradient_energy(log_image: Array, precision: Array, gains: LogGains) -> Array:
    """The local mean of an image's squared slopes, less those of `gains`, in units of residual."""
    energy = np.zeros(log_image.shape[1:], np.float32)
    kernels.add_squared_slopes(log_image, precision, gains.rows, gains.columns, MODEL_ERROR, energy)
    return blur(energy, 1)


def _from_slopes(change: Array, prior: Array) -> LogGains:
    """A first guess at the rows and columns that needs no knowledge of the level."""
    gains, gray = LogGains.zeros(change.shape), change.sum(axis=0) / np.float32(len(change))
    kernels.integrate_slopes(gray, prior, MODEL_ERROR, gains.rows)
    kernels.integrate_slopes(gray.T.copy(), prior.T.copy(), MODEL_ERROR, gains.columns)
    return gains


def _refine(
    gains: LogGains,
    change: Array,
    precision: Array,
    prior: Array,
    cutoffs: Sequence[float],
    *,
    profiles: bool,
) -> tuple[Array, Array]:
    """Improve `gains` in place by reweighted least squares, as `kernels.fit_channels` describes."""
    for cutoff in cutoffs:
        weights, rest = kernels.fit_channels(change, precision, prior, *gains, cutoff * MODEL_ERROR)
        if profiles:
            kernels.fit_profiles(rest, weights, gains.rows, gains.columns)
    return weights, rest


def _is_abrupt(gains: LogGains) -> bool:
    return any((np.abs(p[2:] - 2 * p[1:-1] + p[:-2]) > ABRUPT).any() for p in (gains.rows, gains.columns))


def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)
