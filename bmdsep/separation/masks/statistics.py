"""Each place's history in the sample: its noise, how much it moves, and how rare each change is there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel
from ..grid import blur, cell_side
from .residual import Residual

PATCHES = 24_000  # Noise is kept for about this many square patches of cells...
LEAST_PATCH = 2  # ...of at least this side.
BLOCK = 2  # Patches along the side of a block, which has a histogram of its changes.
BINS = 24  # Of that histogram. They are finest near zero...
BIN_SCALE = 24.0  # ...and half of them lie within this many gray levels.
STEPS = 16  # Ratios of frame to background are counted in steps of 1 / STEPS, from 0 to 2.
REACH = 2  # Slopes span this many cells each way, which lifts faint texture above the noise.
OUTLINE = 0.15  # A log slope above this is an outline, not texture.
TONES, TONE = 44, 6  # Brightness is counted in so many bins of this many gray levels.
SPARSE = np.s_[::8, ::8]  # Enough cells for a statistic of the whole frame.
QUIET_SHARE = 8  # The background is taken to show in at least one frame of this many.
QUIET_GATE = 5.0  # A frame is quiet while its local energy is within this factor of the quiet mean.
QUIET_ROUNDS = 3
ASYMMETRY = 16.0  # Noise strays both ways: its variance is at most this many times its weaker side's.
LEAST_VARIANCE = 0.5  # Gray levels squared. Rounding and codecs leave this much.
RAREST = 1e-3  # A change that a block shows less often than this is simply new.
NEAR, WIDE = 2, 9  # Blocks. Histograms are pooled with weights that fall to nothing at these distances.
LEAST_TEXTURE = 0.05  # A sum of squared log slopes below this proves little.
LEAST_SHARE = 0.02  # Of the changed cells, those that a ratio needs before its texture is half believed.
CLEAR = 5.0  # Standard deviations past which a change counts toward the contrast of what moves.
QUANTILE = 0.8  # Of the changes for that contrast, and of the frames for the peak.
LEAST_PEAK = 10.0  # Gray levels.
DYNAMIC = 2.5, 5.5  # The mean deviation of quiet frames, in gray levels, over which a scene turns dynamic...
CROWDED = 2.0, 4.0  # ...and the ratio of the median frame's to that, over which it turns out to be crowded.
PLAIN_CONTRAST = 40.0  # Gray levels, where nothing is seen to move.
MEDIAN_TO_DEVIATION = 1.48
CENTRES = np.linspace(-1, 1, BINS) * (1 - 0.5 / BINS)
SIZES = BIN_SCALE * np.abs(CENTRES) / (1 - np.abs(CENTRES))  # Of the change in each bin.


def patch_side(rows: int, columns: int) -> int:
    return max(LEAST_PATCH, cell_side(rows, columns, PATCHES))


class FrameStatistics(NamedTuple):
    """What one frame adds to the statistics. Its size is bounded, whatever the frame's."""

    energies: Array  # (3, patch rows, patch columns): mean squares of brightening, darkening and chroma.
    histograms: Array  # (block rows, block columns, BINS)
    slopes: Array  # (3, 2 STEPS + 1): by ratio, sums of frame × background slope, of the latter², and of 1.
    level: float  # The background's mean.
    tones: Array  # The share of the frame that has each brightness.
    peaks: tuple[float, float]  # The largest changes that span 3 cells, and 7.

    @classmethod
    def of(cls, residual: Residual) -> "FrameStatistics":
        level, change, chroma = residual
        side = patch_side(*level.shape)
        rows, columns = (-(-size // side) for size in level.shape)
        energies = np.zeros((3, rows, columns), np.float32)
        histograms = np.zeros((-(-rows // BLOCK), -(-columns // BLOCK), BINS), np.uint16)
        _add_cells(change, chroma, side, energies, histograms)
        slopes = np.zeros((3, 2 * STEPS + 1))
        smooth = blur(change, 1)
        _add_slopes(blur(level, 1), smooth, side, slopes)
        some = (level[::side, ::side] + change[::side, ::side]).ravel()
        tones = np.bincount(np.clip(some / TONE, 0, TONES - 1).astype(np.int64), minlength=TONES) / len(some)
        peaks = float((smooth * smooth + chroma / 3).max()) ** 0.5, float(np.abs(blur(change, 3)).max())
        return cls(energies, histograms, slopes, float(level[SPARSE].mean()), tones, peaks)


class PixelStatistics(NamedTuple):
    """For one state of the light."""

    # (3, patch rows, patch columns): of brightness and chroma when quiet, and of both in the median frame.
    deviations: Array
    surprisal: Array  # (block rows, block columns, BINS, 2), 0 to 1: how rare a change is NEAR and WIDE.
    tone_surprisal: Array  # The same for each brightness, anywhere in the frame.
    shadow_texture: Array  # For each ratio to the background, how much of its texture shows through.
    contrast: float  # Gray levels: of the larger changes...
    peak: float  # ...of the largest in a frame...
    wide_peak: float  # ...of the largest that is more than a glint...
    activity: float  # ...and of those in a typical place and frame.
    dynamic: float  # From 0 to 1, for a scene of water or leaves.
    levels: tuple[float, float]  # The background's mean in the darkest and the brightest frame.
    cell_side: float  # In pixels.

    @classmethod
    def of(cls, frames: Sequence[FrameStatistics], cell_side: float) -> "PixelStatistics":
        deviations = _deviations(np.stack([frame.energies for frame in frames]))
        histograms = np.zeros(frames[0].histograms.shape, np.float32)
        for frame in frames:
            histograms += frame.histograms
        quiet, _, typical = deviations.mean(axis=(1, 2)).tolist()
        levels = [frame.level for frame in frames]
        tones = np.convolve(np.mean([frame.tones for frame in frames], axis=0), [0.25, 0.5, 0.25], "same")
        peaks = np.quantile([frame.peaks for frame in frames], QUANTILE, axis=0).clip(LEAST_PEAK).tolist()
        return cls(
            deviations,
            _tail_surprisal(histograms),
            _surprisal(tones),
            _shadow_texture(np.sum([frame.slopes for frame in frames], axis=0)),
            contrast=_contrast(histograms, deviations[0]),
            peak=peaks[0],
            wide_peak=peaks[1],
            activity=typical,
            dynamic=float(np.interp(quiet, DYNAMIC, (0, 1)) * np.interp(typical / quiet, CROWDED, (1, 0))),
            levels=(min(levels), max(levels)),
            cell_side=cell_side,
        )

    def noise_in(self, cells: tuple[slice, slice], shape: tuple[int, int]) -> Array:
        """The deviation of the quiet frames for each cell in a box of a grid of this shape."""
        side = patch_side(*shape)
        rows, columns = (np.arange(size)[span] // side for span, size in zip(cells, shape, strict=True))
        return self.deviations[0].take(rows, axis=0).take(columns, axis=1)

    def noise_gain(self, residual: Residual) -> float:
        """A frame's noise over the usual.

        The usual comes from the quietest light. In another, ripples grow with the light and sensor noise
        with the camera's gain, so the frame itself is asked, within what its light can explain.
        """
        level, changes = float(residual.level[SPARSE].mean()), residual.change[SPARSE]
        darkest, brightest = min(self.levels[0], level), max(self.levels[1], level)
        side = patch_side(*residual.level.shape)
        rows, columns = (np.arange(size) * SPARSE[0].step // side for size in changes.shape)
        ratios = np.sort(np.abs(changes) / self.deviations[0][rows][:, columns], axis=None)
        gain = MEDIAN_TO_DEVIATION * float(ratios[len(ratios) // 2])
        return min(max(gain, level / brightest), brightest / darkest)


def _deviations(energies: Array) -> Array:
    """Quiet frames are found by climbing from the quietest to the whole lowest mode."""
    local = np.stack([blur(above + below + 4 * chroma, 1) for above, below, chroma in energies])
    ranked = np.sort(local, axis=0)
    typical = ranked[len(local) // QUIET_SHARE]
    for _ in range(QUIET_ROUNDS):
        weights = (local <= QUIET_GATE * typical + 1).astype(np.float32)
        weights /= weights.sum(axis=0)
        typical = np.einsum("jik,jik->ik", weights, local)
    above, below, chroma = np.einsum("jik,jcik->cik", weights, energies)
    # A subject that never leaves is quiet too, but it differs in one direction only.
    quiet = np.minimum(above + below, ASYMMETRY * np.minimum(above, below))
    chroma *= (quiet + 1) / (above + below + 1)
    variances = blur(quiet, 1), blur(chroma, 1), ranked[len(local) // 2]
    return np.sqrt(np.stack(variances) + LEAST_VARIANCE)


def _tail_surprisal(histograms: Array) -> Array:
    """From the share of the changes that go at least as far the same way."""
    shares = (histograms / histograms.sum(axis=2, keepdims=True)).transpose(2, 0, 1)
    middle = BINS // 2
    tails = np.concatenate([shares[:middle].cumsum(axis=0), shares[: middle - 1 : -1].cumsum(axis=0)[::-1]])
    rows, columns = tails.shape[1:]
    pooled = np.array([_pooling(rows, far) @ tails @ _pooling(columns, far).T for far in (NEAR, WIDE)])
    return np.ascontiguousarray(_surprisal(pooled).transpose(2, 3, 1, 0))


def _pooling(size: int, far: int) -> Array:
    """The matrix of a triangular filter."""
    weights = np.maximum(far - np.abs(np.subtract.outer(np.arange(size), np.arange(size))), 0)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


def _surprisal(shares: Array) -> Array:
    return np.asarray(np.log(shares + RAREST) / np.float32(np.log(RAREST)), np.float32)


def _shadow_texture(slopes: Array) -> Array:
    shared, texture, cells = (np.convolve(sums, [0.5, 1, 0.5], "same") for sums in slopes)
    changed = cells[np.abs(np.arange(len(cells)) - STEPS) > 2].sum()
    shown = shared / (texture + LEAST_TEXTURE) * cells / (cells + LEAST_SHARE * changed + 1)
    return np.clip(shown, 0, 1).astype(np.float32)


def _contrast(histograms: Array, noise: Array) -> float:
    """The size of the larger changes among those that are no noise."""
    clear = (histograms * (CLEAR * noise[::BLOCK, ::BLOCK, None] < SIZES)).sum(axis=(0, 1))
    below = np.cumsum(clear[BINS // 2 :] + clear[BINS // 2 - 1 :: -1])
    if not below[-1]:
        return PLAIN_CONTRAST
    return float(np.interp(QUANTILE * below[-1], below, np.minimum(SIZES[BINS // 2 :], 255)))


@kernel
def bin_of(change: np.float32) -> np.float32:
    """Its whole part is the bin."""
    half = np.float32((BINS - 1) / 2)
    return np.float32(BINS / 2) + np.float32(0.999) * half * change / (abs(change) + np.float32(BIN_SCALE))


@kernel
def _add_cells(change: Array, chroma: Array, side: int, energies: Array, histograms: Array) -> None:
    height, width = change.shape
    zero = np.float32(0)
    for i in range(height):
        row, tall = i // side, min(side, height - i // side * side)
        for column in range(energies.shape[2]):
            above, below, colour = zero, zero, zero
            k, end = np.uint64(column * side), min(column * side + side, width)
            while k < end:
                value = change[i, k]
                above += max(value * abs(value), zero)
                below -= min(value * abs(value), zero)
                colour += chroma[i, k]
                histograms[row // BLOCK, column // BLOCK, np.uint8(bin_of(value))] += 1
                k += np.uint64(1)
            share = np.float32(1) / np.float32(tall * (end - column * side))
            energies[0, row, column] += share * above
            energies[1, row, column] += share * below
            energies[2, row, column] += share * colour


@kernel
def _add_slopes(level: Array, change: Array, step: int, sums: Array) -> None:
    """The regression of the frame's log slopes on the background's is 1 under a shadow, 0 under a subject."""
    height, width = level.shape
    for i in range(REACH, height - REACH, step):
        for k in range(REACH, width - REACH, step):
            ratio = int(min(max((1 + change[i, k] / level[i, k]) * STEPS + 0.5, 0), 2 * STEPS))
            if ratio == STEPS:
                continue
            for down, across in ((REACH, 0), (0, REACH)):
                # (a - b) / mean(a, b) stands in for log(a / b).
                a, b = level[i + down, k + across], level[i - down, k - across]
                usual = 2 * (a - b) / (a + b)
                a, b = a + change[i + down, k + across], b + change[i - down, k - across]
                seen = 2 * (a - b) / (a + b)
                if abs(usual) < OUTLINE and abs(seen) < OUTLINE:
                    sums[0, ratio] += seen * usual
                    sums[1, ratio] += usual * usual
                    sums[2, ratio] += 1
