"""What is usual in a clip: each place's noise and restlessness, its shadows, the contrast of what moves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ..grid import blur
from .frame_statistics import BIN_SCALE, BINS, PLACE, SPARSE, STEPS, FrameStatistics
from .residual import Residual

QUIET_SHARE = 8  # The background is taken to show in at least one frame of this many.
QUIET_GATE = 5.0  # A frame is quiet while its local energy is within this factor of the quiet mean.
QUIET_ROUNDS = 3
LOPSIDED = 16.0  # Noise strays both ways: its variance is at most this many times its weaker side's.
LEAST_VARIANCE = 0.5  # Gray levels squared. Rounding and codecs leave this much.
RAREST = 1e-3  # A change that a place shows less often than this is simply new.
WIDE = 4  # The radius, in places, over which a place also shares what its neighbours have seen.
LEAST_TEXTURE = 0.05  # A sum of squared log slopes below this proves little.
LEAST_SHARE = 0.02  # Of the changed cells, those that a ratio needs before its texture is half believed.
CLEAR = 5.0  # Standard deviations past which a change counts toward the contrast of what moves.
CONTRAST_QUANTILE = PEAK_QUANTILE = 0.8
LEAST_PEAK = 10.0  # Gray levels.
RESTLESS = 2.5, 5.5  # The mean spread of quiet frames, in gray levels, over which a scene turns restless...
CROWDED = 2.0, 4.0  # ...and the ratio of the typical to that, over which it turns out to be crowded.
PLAIN_CONTRAST = 40.0  # Gray levels, where nothing is seen to move.
MEDIAN_TO_DEVIATION = 1.48
CENTRES = np.linspace(-1, 1, BINS) * (1 - 0.5 / BINS)
SIZES = BIN_SCALE * np.abs(CENTRES) / (1 - np.abs(CENTRES))  # Of the change in each bin.


class PixelStatistics(NamedTuple):
    """For one state of the light."""

    # (3, patch rows, patch columns): of brightness and tint when quiet, and in a typical frame.
    spreads: Array
    # (place rows, place columns, BINS, 2), 0 to 1: how rare a change is here, and round here.
    surprise: Array
    rarity: Array  # The same for each brightness, anywhere in the frame.
    shades: Array  # For each ratio to the background, how much of its texture shows through.
    contrast: float  # Gray levels: of the larger changes...
    peak: float  # ...of the largest in a frame...
    unrest: float  # ...and of those in a typical place and frame.
    levels: tuple[float, float]  # The background's mean in the darkest and the brightest frame.

    @property
    def restlessness(self) -> float:
        """From 0 to 1, for a scene of water or leaves. In a crowd, typical frames are far from quiet."""
        quiet = float(self.spreads[0].mean())
        return float(np.interp(quiet, RESTLESS, (0, 1)) * np.interp(self.unrest / quiet, CROWDED, (1, 0)))

    def loudness(self, residual: Residual, side: int) -> float:
        """A frame's noise against the usual, whose patches have this `side`.

        The usual comes from the quietest light. In another, ripples grow with the light and sensor noise
        with the camera's gain, so the frame itself is asked, within what its light can explain.
        """
        level, changes = float(residual.level[SPARSE].mean()), residual.change[SPARSE]
        darkest, brightest = min(self.levels[0], level), max(self.levels[1], level)
        rows, columns = (np.arange(size) * SPARSE[0].step // side for size in changes.shape)
        ratios = np.sort(np.abs(changes) / self.spreads[0][rows][:, columns], axis=None)
        louder = MEDIAN_TO_DEVIATION * float(ratios[len(ratios) // 2])
        return min(max(louder, level / brightest), brightest / darkest)


def learn_statistics(tallies: Sequence[FrameStatistics]) -> PixelStatistics:
    spreads = _spreads(np.stack([tally.energies for tally in tallies]))
    counts = np.zeros(tallies[0].counts.shape, np.float32)
    for tally in tallies:
        counts += tally.counts
    levels = [tally.level for tally in tallies]
    shades = _shades(np.sum([tally.slopes for tally in tallies], axis=0))
    tones = np.convolve(np.mean([tally.tones for tally in tallies], axis=0), [0.25, 0.5, 0.25], "same")
    return PixelStatistics(
        spreads,
        _surprise(counts),
        _rarity(tones),
        shades,
        contrast=_contrast(counts, spreads[0]),
        peak=max(float(np.quantile([tally.peak for tally in tallies], PEAK_QUANTILE)), LEAST_PEAK),
        unrest=float(spreads[2].mean()),
        levels=(min(levels), max(levels)),
    )


def _spreads(energies: Array) -> Array:
    """Quiet frames are found by climbing from the quietest to the whole lowest mode."""
    local = np.stack([blur(above + below + 4 * tint, 1) for above, below, tint in energies])
    ranked = np.sort(local, axis=0)
    typical = ranked[len(local) // QUIET_SHARE]
    for _ in range(QUIET_ROUNDS):
        weights = (local <= QUIET_GATE * typical + 1).astype(np.float32)
        weights /= weights.sum(axis=0)
        typical = np.einsum("jik,jik->ik", weights, local)
    above, below, tint = np.einsum("jik,jcik->cik", weights, energies)
    # A subject that never leaves is quiet too, but it differs in one direction only.
    quiet = np.minimum(above + below, LOPSIDED * np.minimum(above, below))
    tint *= (quiet + 1) / (above + below + 1)
    return np.sqrt(np.stack([blur(quiet, 1), blur(tint, 1), ranked[len(local) // 2]]) + LEAST_VARIANCE)


def _surprise(counts: Array) -> Array:
    """From the share of the changes that go at least as far the same way."""
    shares = np.ascontiguousarray((counts / counts.sum(axis=2, keepdims=True)).transpose(2, 0, 1))
    middle = BINS // 2
    tails = [*np.cumsum(shares[:middle], axis=0), *np.cumsum(shares[: middle - 1 : -1], axis=0)[::-1]]
    pooled = np.array([[blur(tail, 1) for tail in tails], [blur(blur(tail, WIDE), WIDE) for tail in tails]])
    return np.ascontiguousarray(_rarity(pooled).transpose(2, 3, 1, 0))


def _rarity(shares: Array) -> Array:
    return np.asarray(np.log(shares + RAREST) / np.float32(np.log(RAREST)), np.float32)


def _shades(slopes: Array) -> Array:
    shared, texture, cells = (np.convolve(sums, [0.5, 1, 0.5], "same") for sums in slopes)
    changed = cells[np.abs(np.arange(len(cells)) - STEPS) > 2].sum()
    shown = shared / (texture + LEAST_TEXTURE) * cells / (cells + LEAST_SHARE * changed + 1)
    return np.clip(shown, 0, 1).astype(np.float32)


def _contrast(counts: Array, spread: Array) -> float:
    """The size of the larger changes among those that are no noise."""
    clear = (counts * (CLEAR * spread[::PLACE, ::PLACE, None] < SIZES)).sum(axis=(0, 1))
    below = np.cumsum(clear[BINS // 2 :] + clear[BINS // 2 - 1 :: -1])
    if not below[-1]:
        return PLAIN_CONTRAST
    return float(np.interp(CONTRAST_QUANTILE * below[-1], below, np.minimum(SIZES[BINS // 2 :], 255)))
