"""How far each pixel may stray from the background, learnt from the clip's own noise."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel
from ...compute.threads import spread
from ..grid import blur
from .residual import Residual

DEVIATIONS = (3.5, 4.5, 3.5)  # Standard deviations allowed to the fine, broad and tint residuals.
FLOOR = (3.0, 11.0)  # Range of the allowance, in gray levels, for codec artefacts and stray light...
FLOOR_SHARE = 0.11  # ...which within that range is this share of the background's mean level.
TINT_FLOOR = 0.5  # The same for tint, relative to brightness.
STRONG = 3.5  # An object has pixels whose squared residual is this many times the limit.
QUIET_SHARE = 8  # The background is taken to show in at least one frame of this many.
QUIET_GATE = 5.0  # A frame is quiet while its local energy is within this factor of the quiet mean.
QUIET_ROUNDS = 3
LOPSIDED = 16.0  # Noise strays both ways: its variance is at most this many times its weaker side's.
# Blur and chroma subsampling smear an object, so a pixel needs this share of the energy around it.
HALO = (0.2, 0.45)
TINT_LEAK = 0.005  # The share of a change in brightness, squared, that may show as tint.
POOL_RADIUS = 3
SPARSE = np.s_[::8, ::8]  # Enough pixels for a statistic of the whole frame.
QUARTILE_TO_MEAN = 1.4  # Of the local energy of noise, roughly.


@dataclass(frozen=True)
class Evidence:
    """Images from 0 to 1, at the working resolution."""

    changed: Array  # Over a half where the pixel is past its limit.
    strong: Array  # 1 where it is far past.
    untinted: Array  # Over a half where its colour alone is within the limit.

    def within(self, window: tuple[slice, slice]) -> "Evidence":
        return Evidence(self.changed[window].copy(), self.strong[window].copy(), self.untinted[window].copy())


@dataclass(frozen=True)
class Limits:
    """The variances, (3, rows, columns), of the background's fine, broad and tint residuals."""

    variances: Array
    levels: tuple[float, float]  # The mean level of the background in the darkest and brightest frames.
    threshold: float | None = None  # The user's, in gray levels, which then replaces the rest.

    def judge(self, residual: Residual) -> Evidence:
        tint = residual.tint_energy()
        around = blur(np.square(residual.fine), POOL_RADIUS), blur(tint, POOL_RADIUS)
        images = (residual.fine, residual.broad, tint, *around, *self.variances)
        rule = np.array(self._rule(mean_level(residual), around[0]), np.float32)
        evidence = np.empty((3, *tint.shape), np.float32)
        _judge(*(image.ravel() for image in images), rule, *evidence.reshape(3, -1))
        return Evidence(*evidence)

    def _rule(self, level: float, energy: Array) -> list[float]:
        """The floors for brightness and tint, the factors of the three variances, and that for strength."""
        if self.threshold is not None:  # The root mean square over the channels is held against it.
            limit = min(max(self.threshold, 0.01), 1e6) ** 2
            return [limit, 3 * limit, 0, 0, 0, 1]
        floor = min(max(FLOOR_SHARE * level, FLOOR[0]), FLOOR[1])
        # The variances come from the quietest light. In another, ripples grow with the light and sensor
        # noise with the camera's gain, so the frame's own calm part is asked, within what light can explain.
        ratios = np.sort(energy[SPARSE] / (self.variances[0][SPARSE] + 1), axis=None)
        darkest, brightest = min(self.levels[0], level), max(self.levels[1], level)
        louder = float(ratios[len(ratios) // 4]) * QUARTILE_TO_MEAN
        louder = min(max(louder, (level / brightest) ** 2), (brightest / darkest) ** 2)
        return [floor**2, (TINT_FLOOR * floor) ** 2, *(louder * d**2 for d in DEVIATIONS), STRONG]


def mean_level(residual: Residual) -> float:
    return float(residual.level[SPARSE].mean())


def learn_limits(residual_of: Callable[[int], Residual], count: int) -> Limits:
    """Limits from `count` residuals, each pixel's taken from the frames in which nothing covers it.

    Residuals are computed twice rather than kept, to bound the memory.
    """
    quiet = _quiet_frames(np.stack(spread(lambda j, _: _local_energy(residual_of(j)), count)))
    height, width = residual_of(0).fine.shape
    sides, levels = np.zeros((4, 2, height * width), np.float32), []
    for j in range(count):
        residual = residual_of(j)
        levels.append(mean_level(residual))
        weights = quiet[j].repeat(2, axis=1)[:, :width].repeat(2, axis=0)[:height].ravel()
        for image, side in zip((residual.fine, residual.broad, *residual.tints), sides, strict=True):
            _add_sides(image.ravel(), weights, *side)
    # A subject that never leaves is quiet too, but it differs in one direction only.
    fine, broad, *tints = np.minimum(sides.sum(axis=1), LOPSIDED * sides.min(axis=1)).reshape(
        4, height, width
    )
    variances = np.stack([blur(variance, 2) for variance in (fine, broad, tints[0] + tints[1])])
    return Limits(variances, (min(levels), max(levels)))


def _local_energy(residual: Residual) -> Array:
    """At half the working resolution, which loses nothing of an image so smooth."""
    return blur(np.square(residual.fine) + 4 * residual.tint_energy(), POOL_RADIUS)[::2, ::2].copy()


def _quiet_frames(energies: Array) -> Array:
    """Weights that sum to 1 over the frames. They climb from the quietest frames to the whole lowest mode."""
    rank = len(energies) // QUIET_SHARE
    typical = np.sort(energies, axis=0)[rank]
    for _ in range(QUIET_ROUNDS):
        weights = (energies <= QUIET_GATE * typical + 1).astype(np.float32)
        weights /= weights.sum(axis=0)
        typical = np.einsum("jik,jik->ik", weights, energies)
    return weights


@kernel
def _add_sides(image: Array, weights: Array, above: Array, below: Array) -> None:
    for n in range(len(image)):
        energy = weights[n] * image[n] * abs(image[n])
        above[n] += max(energy, np.float32(0))
        below[n] -= min(energy, np.float32(0))


@kernel
def _judge(
    fine: Array,
    broad: Array,
    tint: Array,
    fine_around: Array,
    tint_around: Array,
    fine_variance: Array,
    broad_variance: Array,
    tint_variance: Array,
    rule: Array,
    changed: Array,
    strong: Array,
    untinted: Array,
) -> None:
    floor, tint_floor, fine_factor, broad_factor = rule[0], rule[1], rule[2], rule[3]
    tint_factor, far = rule[4], rule[5]
    one, halo, tint_halo, leak = (
        np.float32(1),
        np.float32(HALO[0]),
        np.float32(HALO[1]),
        np.float32(TINT_LEAK),
    )
    for n in range(len(fine)):
        sharp, wide = fine[n] * fine[n], broad[n] * broad[n]
        fine_limit = floor + fine_factor * fine_variance[n]
        broad_limit = floor + broad_factor * broad_variance[n]
        tint_limit = tint_floor + tint_factor * tint_variance[n]
        strong[n] = max(sharp / fine_limit, wide / broad_limit) + tint[n] / tint_limit > far
        smear = halo * fine_around[n]
        bright = max(sharp / max(fine_limit, smear), min(sharp, wide) / max(broad_limit, smear))
        colour = tint[n] / (max(tint_limit, tint_halo * tint_around[n]) + leak * sharp)
        changed[n] = one - one / (one + (bright + colour) * (bright + colour))
        untinted[n] = one / (one + colour * colour)
