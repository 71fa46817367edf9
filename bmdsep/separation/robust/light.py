"""The light of one frame: a gain for each channel, row and column, fitted to the background cells only.

Everything here is at the working resolution, and in logarithms, where the gains add:
log frame - log plate = light[channel] + rows[i] + columns[k] wherever the background shows.
"""

from dataclasses import dataclass

import numpy as np

from ...bmd.jit import kernel
from ...bmd.terms import Array
from ..masks.grid import blur

DARKEST = 1.0  # Gray level below which a ratio means nothing.
SATURATED = 250.0
SATURATED_TRUST = 0.05  # Clipped cells do not follow the light, but an all-white scene has no others.
MODEL_ERROR = 0.02  # How closely, as a ratio, real light follows the model.
FLAT_TRUST = 0.15  # A match on a flat cell may be chance, so it counts for less than one on texture.
SCALES = (6.0, 4.0, 3.0, 2.0, 2.0)  # Residual, in noise units, at which a cell stops counting, by round.
STIFFNESS = 0.3
RIDGE = 0.003
USUAL_BONUS = 0.02
SHAPE_GAIN = (0.02, 0.08)
MODE_BIN = 0.03


def logarithm(small: Array) -> Array:
    return np.log(np.maximum(small, np.float32(DARKEST)))


@dataclass(frozen=True)
class Light:
    """Log gains."""

    channels: Array
    rows: Array
    columns: Array

    @classmethod
    def usual(cls, shape: tuple[int, ...]) -> "Light":
        return cls(*(np.zeros(size, np.float32) for size in shape))

    def toward(self, other: "Light", share: float) -> "Light":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Light(*(a + np.float32(share) * (b - a) for a, b in pairs))

    def field(self) -> Array:
        """The log gain of every cell, (channels, rows, columns)."""
        return self.channels[:, None, None] + self.rows[:, None] + self.columns


class LightMeter:
    """Measures the light of frames against one plate."""

    def __init__(self, plate: Array, noise: float) -> None:
        self.log_plate = logarithm(plate)
        self.precision = 1 / (1 + np.square(noise / MODEL_ERROR / np.maximum(plate, DARKEST)))
        texture = self._roughness(self.log_plate)
        self.worth = FLAT_TRUST + texture / (texture + 4)
        self.worth[plate.max(axis=0) > SATURATED] *= SATURATED_TRUST
        self.worth *= self.precision.mean(axis=0)
        self.full = float(self.worth.sum())

    def measure(self, frame: Array) -> tuple[Light, float]:
        """The light of a frame, and the share of the plate that bears it out."""
        change = logarithm(frame) - self.log_plate
        trust = self.worth / np.square(1 + self._roughness(change) / 4)
        trust[frame.max(axis=0) > SATURATED] *= SATURATED_TRUST
        gray = change.mean(axis=0)

        even = Light.usual(change.shape)
        usual_score = _refit(
            change, self.precision, trust, *vars(Light.usual(change.shape)).values(), SCALES[-1], 0.0
        )
        even_score = self._settle(even, change, gray, trust, 0.0)
        shaped = Light.usual(change.shape)
        _follow_slopes(gray, trust, shaped.rows)
        _follow_slopes(np.ascontiguousarray(gray.T), np.ascontiguousarray(trust.T), shaped.columns)
        shaped_score = self._settle(shaped, change, gray, trust, self.full)

        bonus = USUAL_BONUS * self.full
        light = even.toward(
            shaped, _ramp((shaped_score - even_score - bonus) / (shaped_score + 1e-20), *SHAPE_GAIN)
        )
        score = max(even_score, shaped_score)
        if usual_score + bonus > score:
            light = Light.usual(change.shape).toward(light, _ramp(score / bonus, 1, 3))
        return light, score / self.full

    def _roughness(self, log_image: Array) -> Array:
        rough = np.zeros(log_image.shape[1:], np.float32)
        _add_slopes(log_image, self.precision, rough)
        return blur(rough, 1)

    def _settle(self, light: Light, change: Array, gray: Array, trust: Array, freedom: float) -> float:
        _start_at_mode(change, gray, trust, light.channels, light.rows, light.columns)
        for scale in SCALES:
            score = _refit(
                change, self.precision, trust, light.channels, light.rows, light.columns, scale, freedom
            )
        return float(score)


def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)


@kernel
def _add_slopes(image: Array, precision: Array, rough: Array) -> None:
    channels, height, width = image.shape
    unit = np.float32(1 / (2 * channels * MODEL_ERROR**2))
    for c in range(channels):
        for i in range(height):
            below = min(i + 1, height - 1)
            for k in range(width):
                down = image[c, below, k] - image[c, i, k]
                rough[i, k] += unit * precision[c, i, k] * down * down
            for k in range(width - 1):
                across = image[c, i, k + 1] - image[c, i, k]
                rough[i, k] += unit * precision[c, i, k] * across * across


@kernel
def _follow_slopes(gray: Array, trust: Array, profile: Array) -> None:
    """Sum the typical step from each row to the next. An object only adds outliers, at its outline."""
    height, width = gray.shape
    one, sharpness = np.float32(1), np.float32(1 / MODEL_ERROR**2)
    mean = np.float32(0)
    for i in range(height - 1):
        slope = np.float32(0)
        for _ in range(4):
            total, weight = np.float32(0), np.float32(1e-4 * width)
            for k in range(width):
                step = gray[i + 1, k] - gray[i, k]
                w = min(trust[i, k], trust[i + 1, k]) / (one + sharpness * (step - slope) * (step - slope))
                total += w * step
                weight += w
            slope = total / weight
        profile[i + 1] = profile[i] + slope
        mean += profile[i + 1]
    for i in range(height):
        profile[i] -= mean / height


@kernel
def _start_at_mode(
    change: Array, gray: Array, trust: Array, gains: Array, rows: Array, columns: Array
) -> None:
    """Give each channel the change that most trusted cells share."""
    channels, height, width = change.shape
    bins = int(12 / MODE_BIN)
    votes = np.zeros(bins, np.float32)
    for c in range(channels):
        for b in range(bins):
            votes[b] = 0
        for i in range(height):
            for k in range(i % 2, width, 2):
                place = (change[c, i, k] - rows[i] - columns[k]) / MODE_BIN + bins // 2 + 0.5
                votes[min(max(int(place), 0), bins - 1)] += trust[i, k]
        most = np.float32(0)
        for b in range(1, bins - 1):
            near = votes[b - 1] + votes[b] + votes[b] + votes[b + 1]
            if near > most:
                most = near
                gains[c] = (b - bins // 2) * MODE_BIN


@kernel
def _refit(
    change: Array,
    precision: Array,
    trust: Array,
    gains: Array,
    rows: Array,
    columns: Array,
    scale: float,
    freedom: float,
) -> float:
    """One round of reweighted least squares, in place. Returns the total weight of the cells."""
    channels, height, width = change.shape
    zero, one = np.float32(0), np.float32(1)
    unit = np.float32(1 / (channels * (scale * MODEL_ERROR) ** 2))
    weights = np.zeros((height, width), np.float32)
    rest = np.zeros((height, width), np.float32)
    for c in range(channels):
        for i in range(height):
            offset = gains[c] + rows[i]
            for k in range(width):
                residual = change[c, i, k] - offset - columns[k]
                weights[i, k] += unit * precision[c, i, k] * residual * residual
    score = zero
    for i in range(height):
        for k in range(width):
            excess = one + weights[i, k] * weights[i, k]
            weights[i, k] = trust[i, k] / (excess * excess)
            score += weights[i, k]
    for c in range(channels):
        total, weight = zero, np.float32(1e-12)
        for i in range(height):
            for k in range(width):
                w = weights[i, k] * precision[c, i, k]
                total += w * (change[c, i, k] - rows[i] - columns[k])
                weight += w
        gains[c] = total / weight
    if freedom == 0:
        return score
    share = np.float32(1 / channels)
    for c in range(channels):
        for i in range(height):
            for k in range(width):
                rest[i, k] += share * (change[c, i, k] - gains[c])
    sums = np.zeros((2, height), np.float32)
    for i in range(height):
        total, weight = zero, zero
        for k in range(width):
            total += weights[i, k] * (rest[i, k] - columns[k])
            weight += weights[i, k]
        sums[0, i], sums[1, i] = total, weight
    _smooth(sums, score / height, rows)
    sums = np.zeros((2, width), np.float32)
    for i in range(height):
        for k in range(width):
            sums[0, k] += weights[i, k] * (rest[i, k] - rows[i])
            sums[1, k] += weights[i, k]
    _smooth(sums, score / width, columns)
    return score


@kernel
def _smooth(sums: Array, typical: float, profile: Array) -> None:
    """Solve (weights + ridge + stiffness * D'D) profile = totals, which is tridiagonal."""
    size = len(profile)
    link = STIFFNESS * typical
    for n in range(size):
        sums[1, n] += RIDGE * typical + 1e-12 + link * ((n > 0) + (n < size - 1))
        if n > 0:
            factor = link / sums[1, n - 1]
            sums[1, n] -= factor * link
            sums[0, n] += factor * sums[0, n - 1]
    following = 0.0
    for n in range(size - 1, -1, -1):
        following = (sums[0, n] + link * following) / sums[1, n]
        profile[n] = following
