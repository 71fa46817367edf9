"""The light of one frame: a gain for each channel, row and column, fitted to the background cells only.

Everything here is on the grid, and in logarithms, where the gains add. Wherever the background shows,
log frame - log plate = channels[c] + rows[i] + columns[k]. Residuals are in units of MODEL_ERROR,
widened where noise dominates.
"""

from typing import NamedTuple

import numpy as np

from ....compute.arrays import Array
from ...grid import blur
from ..noise import MODEL_ERROR
from . import gain_kernels as kernels

DARKEST = 1.0  # Gray level below which a ratio means nothing.
SATURATED = 250.0
SATURATED_TRUST = 0.05  # Clipped cells do not follow the light, but an all-white scene has no others.
PLAIN_TRUST = 0.15  # A match on a plain cell may be chance, so it counts for less than one on texture.
TEXTURED = 4.0  # The squared slope, in units of residual, at which a cell is half textured.
CUTOFFS = (6.0, 4.0, 2.5, 2.0)  # The residual past which a cell stops counting, round by round.
LEAST_SUPPORT = 0.02  # The share of the plate that must bear out any change of light.
SHAPE_GAIN = (0.03, 0.1)  # The extra share over which row and column light are phased in.
PLAIN = 0.55  # An even light needs no proof if it fits this share of the frame...
PLAIN_LINE = 0.1  # ...and this share of each row and column...
FLAT = 0.008  # ...and those stray from it by no more than this, as a root mean square.
ABRUPT = 0.1  # A bend in a profile above this could be the side of a plain object.


class Light(NamedTuple):
    """Log gains."""

    channels: Array
    rows: Array
    columns: Array

    @classmethod
    def usual(cls, shape: tuple[int, ...]) -> "Light":
        return cls(*(np.zeros(size, np.float32) for size in shape))

    def toward(self, other: "Light", share: float) -> "Light":
        return Light(*(a + np.float32(share) * (b - a) for a, b in zip(self, other, strict=True)))

    def field(self) -> Array:
        """The log gain of every cell, (channels, rows, columns)."""
        return self.channels[:, None, None] + self.rows[:, None] + self.columns


class LightMeter:
    """Measures the light of frames against one plate, (channels, rows, columns)."""

    def __init__(self, plate: Array, noise: float) -> None:
        self._log_plate = logarithm(plate)
        self._brightness = max(float(plate.mean()), DARKEST)
        self._noise = np.square(np.float32(noise / MODEL_ERROR) / np.maximum(plate, DARKEST))
        self._unclipped = _unclipped(plate)
        self._unclipped_sums = self._unclipped.sum(axis=0), self._unclipped.sum(axis=1)

    def light(self, frame: Array, seen: Array | None = None) -> Light:
        """As from `measure`, but quick for a frame that plainly shows the plate in an even light."""
        if seen is None:
            change, precision = self._compare(frame)
            even, rest = Light.usual(change.shape), np.empty_like(self._unclipped)
            weights, rows, columns = np.empty_like(rest), even.rows.copy(), even.columns.copy()
            kernels.start_at_mode(change, self._unclipped, *even)
            for cutoff in CUTOFFS[-2:]:
                kernels.fit_channels(
                    change, precision, self._unclipped, *even, cutoff * MODEL_ERROR, weights, rest
                )
            kernels.fit_profiles(rest, weights, rows, columns)
            shown = (weights.sum(axis) / sums for axis, sums in enumerate(self._unclipped_sums))
            if all(x.min() > PLAIN_LINE and x.mean() > PLAIN for x in shown) and _is_flat(rows, columns):
                return even
        return self.measure(frame, seen)[0]

    def measure(self, frame: Array, seen: Array | None = None) -> tuple[Light, float]:
        """The light of a frame, and the share of the plate's `seen` cells that bears it out.

        Three accounts compete: the usual light, an even change, and a change by row and column.
        A richer one must explain clearly more cells, so that steady light stays steady.
        """
        change, precision = self._compare(frame)
        gray = change.sum(axis=0) / np.float32(len(change))
        trust, proof, full = self._trust(frame, change, gray, precision, seen)

        usual, even, shaped = (Light.usual(change.shape) for _ in range(3))
        _follow_slopes(shaped, gray, trust)
        as_usual = _fit(Light.usual(change.shape), change, precision, trust, CUTOFFS[-1:], shape=False)
        kernels.start_at_mode(change, trust, *even)
        as_even = _fit(even, change, precision, trust, CUTOFFS[1:], shape=False)
        kernels.start_at_mode(change, trust, *shaped)
        as_shaped = _fit(shaped, change, precision, trust, CUTOFFS, shape=True)

        least = LEAST_SUPPORT * full
        support = float(max(as_even.sum(), as_shaped.sum()))
        gained = float((as_shaped - as_even).sum()) / full
        if _is_abrupt(shaped):  # A plain object as tall as the frame looks the same, so texture must tell.
            gained = min(
                gained, float(((as_shaped - as_even) * proof).sum() / ((trust * proof).sum() + least))
            )
        light = even.toward(shaped, _ramp(gained, *SHAPE_GAIN))
        if as_usual.sum() + least > support:  # With the scene all but hidden, assume the usual light.
            light = usual.toward(light, _ramp(support / least, 1, 3))
        return light, support / full

    def _compare(self, frame: Array) -> tuple[Array, Array]:
        """The change of each cell, and how well that is known."""
        dimming = min(max(float(frame.sum()) / frame.size, DARKEST) / self._brightness, 1.0)
        return logarithm(frame) - self._log_plate, 1 / (1 + self._noise / np.float32(dimming**2))

    def _trust(
        self, frame: Array, change: Array, gray: Array, precision: Array, seen: Array | None
    ) -> tuple[Array, Array, float]:
        """How much each cell looks like the plate, whatever its light.

        Also the share of that which texture proves, and the sum that a frame with no foreground would reach.
        """
        level, sloping = Light.usual(change.shape), Light.usual(change.shape)
        _follow_slopes(sloping, gray, np.ones_like(gray))
        texture = _roughness(self._log_plate, precision, level)
        rough = np.minimum(_roughness(change, precision, level), _roughness(change, precision, sloping))
        weight = precision.sum(axis=0) * self._unclipped * (1 if seen is None else seen + np.float32(1e-6))
        # Texture proves a match when both images have it and their ratio does not.
        shared = np.minimum(texture, _roughness(change + self._log_plate, precision, level))
        proven = np.maximum(shared - 2 * rough, 0) / (texture + TEXTURED)
        likeness = proven + PLAIN_TRUST / np.square(1 + rough / TEXTURED)
        full = (weight * (PLAIN_TRUST + texture / (texture + TEXTURED))).sum()
        return likeness * weight * _unclipped(frame), proven / likeness, float(full)


def logarithm(image: Array) -> Array:
    return np.log(np.maximum(image, np.float32(DARKEST)))


def _unclipped(image: Array) -> Array:
    return np.where(image.max(axis=0) > SATURATED, np.float32(SATURATED_TRUST), np.float32(1))


def _roughness(log_image: Array, precision: Array, light: Light) -> Array:
    """The local mean of an image's squared slopes, less those of `light`, in units of residual."""
    rough = np.zeros(log_image.shape[1:], np.float32)
    kernels.add_squared_slopes(log_image, precision, light.rows, light.columns, MODEL_ERROR, rough)
    return blur(rough, 1)


def _follow_slopes(light: Light, gray: Array, trust: Array) -> None:
    """A first guess at the rows and columns that needs no knowledge of the level: it sums their steps."""
    kernels.follow_slopes(gray, trust, MODEL_ERROR, light.rows)
    kernels.follow_slopes(gray.T.copy(), trust.T.copy(), MODEL_ERROR, light.columns)


def _fit(
    light: Light, change: Array, precision: Array, trust: Array, cutoffs: tuple[float, ...], *, shape: bool
) -> Array:
    """Refine `light` in place by reweighted least squares, and return the weights of the cells."""
    weights, rest = np.empty_like(trust), np.empty_like(trust)
    for cutoff in cutoffs:
        kernels.fit_channels(change, precision, trust, *light, cutoff * MODEL_ERROR, weights, rest)
        if shape:
            kernels.fit_profiles(rest, weights, light.rows, light.columns)
    return weights


def _is_flat(*profiles: Array) -> bool:
    return all(float(profile @ profile) < FLAT**2 * len(profile) for profile in profiles)


def _is_abrupt(light: Light) -> bool:
    return any((np.abs(p[2:] - 2 * p[1:-1] + p[:-2]) > ABRUPT).any() for p in (light.rows, light.columns))


def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)
