"""The loops of the light meter. Images are (channels, rows, columns) or (rows, columns), in float32."""

import numpy as np

from ....compute.arrays import Array
from ....compute.jit import kernel

MODE_BIN = 0.03  # Width of a bin in the histogram of log gains...
MODE_BINS = 400  # ...which spans every ratio of two 8-bit levels.
LEVELLING = 0.02  # The trust, for each cell, given to a step of zero. Hidden rows then stay level.
STIFFNESS = 0.1  # Pull between neighbouring gains, relative to a typical row's data. It bridges hidden rows.
RIDGE = 0.002  # Pull toward the frame's overall gain, likewise.


@kernel
def add_squared_slopes(
    image: Array, precision: Array, rows: Array, columns: Array, unit: float, rough: Array
) -> None:
    """Add to `rough` the squared slopes, in `unit`, that `rows` and `columns` do not account for."""
    channels, height, width = image.shape
    scale = np.float32(1 / (2 * channels * unit * unit))
    for c in range(channels):
        for i in range(height):
            below = min(i + 1, height - 1)
            rise = rows[below] - rows[i]
            for k in range(width):
                down = image[c, below, k] - image[c, i, k] - rise
                rough[i, k] += scale * precision[c, i, k] * down * down
            for k in range(width - 1):
                across = image[c, i, k + 1] - image[c, i, k] - columns[k + 1] + columns[k]
                rough[i, k] += scale * precision[c, i, k] * across * across


@kernel
def follow_slopes(gray: Array, trust: Array, unit: float, profile: Array) -> None:
    """Sum the typical step from each row to the next. An object adds only outliers, at its outline."""
    height, width = gray.shape
    mean = np.float32(0)
    for i in range(height - 1):
        slope, sharpness = np.float32(0), np.float32(1 / (8 * unit) ** 2)
        for _ in range(4):  # From nearly the mean to nearly the mode.
            total, weight = np.float32(0), np.float32(1e-12)
            for k in range(width):
                step = gray[i + 1, k] - gray[i, k]
                w = (trust[i, k] + trust[i + 1, k]) / (
                    np.float32(1) + sharpness * (step - slope) * (step - slope)
                )
                total += w * step
                weight += w
            slope = total / weight
            sharpness *= np.float32(6)
        profile[i + 1] = profile[i] + total / (weight + np.float32(LEVELLING * width))
        mean += profile[i + 1]
    for i in range(height):
        profile[i] -= mean / height


@kernel
def start_at_mode(change: Array, trust: Array, gains: Array, rows: Array, columns: Array) -> None:
    """Give each channel the change that most trusted cells share, even if they are a minority."""
    channels, height, width = change.shape
    votes = np.empty(MODE_BINS, np.float32)
    for c in range(channels):
        for b in range(MODE_BINS):
            votes[b] = 0
        for i in range(0, height, 2):  # A quarter of the cells is enough for a start.
            for k in range(0, width, 2):
                place = (change[c, i, k] - rows[i] - columns[k]) / MODE_BIN + MODE_BINS // 2 + 0.5
                votes[min(max(int(place), 0), MODE_BINS - 1)] += trust[i, k]
        most = np.float32(0)
        for b in range(1, MODE_BINS - 1):
            near = votes[b - 1] + votes[b] + votes[b] + votes[b + 1]
            if near > most:
                most = near
                gains[c] = (b - MODE_BINS // 2) * MODE_BIN


@kernel
def fit_channels(
    change: Array,
    precision: Array,
    trust: Array,
    gains: Array,
    rows: Array,
    columns: Array,
    cutoff: float,
    weights: Array,
    rest: Array,
) -> None:
    """Weigh the cells by their residuals, then update `gains`. `rest` gets what is left for the profiles."""
    channels, height, width = change.shape
    scale, share = np.float32(1 / (channels * cutoff * cutoff)), np.float32(1 / channels)
    field, flat, cells = rest.reshape(-1), weights.reshape(-1), height * width  # Long loops vectorise better.
    changes, precisions = change.reshape(channels, -1), precision.reshape(channels, -1)
    for i in range(height):
        for k in range(width):
            rest[i, k], weights[i, k] = rows[i] + columns[k], 0
    for c in range(channels):
        gain = gains[c]
        for n in range(cells):
            residual = changes[c, n] - gain - field[n]
            flat[n] += scale * precisions[c, n] * residual * residual
    trusts = trust.reshape(-1)
    for n in range(cells):
        excess = np.float32(1) + flat[n] * flat[n]
        flat[n] = trusts[n] / (excess * excess)
    for c in range(channels):
        total, weight = np.float32(0), np.float32(1e-12)
        for n in range(cells):
            total += flat[n] * precisions[c, n] * (changes[c, n] - field[n])
            weight += flat[n] * precisions[c, n]
        gains[c] = total / weight
    for n in range(cells):
        field[n] = 0
    for c in range(channels):
        gain = gains[c]
        for n in range(cells):
            field[n] += share * (changes[c, n] - gain)


@kernel
def fit_profiles(rest: Array, weights: Array, rows: Array, columns: Array) -> None:
    """The paper's B update and then its C update for one term: weighted, smoothed and in logarithms."""
    height, width = rest.shape
    sums = np.zeros((2, max(height, width)), np.float32)
    for i in range(height):
        total, weight = np.float32(0), np.float32(0)
        for k in range(width):
            total += weights[i, k] * (rest[i, k] - columns[k])
            weight += weights[i, k]
        sums[0, i], sums[1, i] = total, weight
    smooth_profile(sums, rows)
    for k in range(width):
        sums[0, k], sums[1, k] = 0, 0
    for i in range(height):
        for k in range(width):
            sums[0, k] += weights[i, k] * (rest[i, k] - rows[i])
            sums[1, k] += weights[i, k]
    smooth_profile(sums, columns)


@kernel
def smooth_profile(sums: Array, profile: Array) -> None:
    """Solve (weights + ridge + stiffness D'D) profile = totals, a tridiagonal system. Overwrites `sums`."""
    size = len(profile)
    typical = 1e-9
    for n in range(size):
        typical += sums[1, n] / size
    link = STIFFNESS * typical
    for n in range(size):
        sums[1, n] += RIDGE * typical + link * ((n > 0) + (n < size - 1))
        if n > 0:
            factor = link / sums[1, n - 1]
            sums[1, n] -= factor * link
            sums[0, n] += factor * sums[0, n - 1]
    following = 0.0
    for n in range(size - 1, -1, -1):
        following = (sums[0, n] + link * following) / sums[1, n]
        profile[n] = following
