"""The steps of fitting gains. Images are (channels, rows, columns) or (rows, columns), in float32."""

from functools import cache

import numpy as np

from ....compute.arrays import Array
from ....compute.jit import kernel

MODE_BIN = 0.03  # Width of a bin in the histogram of log gains...
MODE_BINS = 400  # ...which spans every ratio of two 8-bit levels.
LEVELLING = 0.02  # The weight, for each cell, given to a step of zero. Hidden rows then stay level.
STIFFNESS = 0.1  # Pull between neighbouring gains, relative to a typical row's data. It bridges hidden rows.
RIDGE = 0.002  # Pull toward the frame's overall gain, likewise.


def start_at_mode(change: Array, prior: Array, gains: Array, rows: Array, columns: Array) -> None:
    """Give each channel the change that most cells share, by their `prior`, even if they are a minority."""
    votes = np.zeros((len(gains), MODE_BINS), np.float32)
    _vote(change, prior, rows, columns, votes)
    pairs = votes[:, 1:] + votes[:, :-1]
    gains[:] = ((pairs[:, 1:] + pairs[:, :-1]).argmax(axis=1) + (1 - MODE_BINS // 2)) * MODE_BIN


@kernel
def _vote(change: Array, prior: Array, rows: Array, columns: Array, votes: Array) -> None:
    """A histogram of a quarter of the cells, for each channel. 2 times as fast as with `np.bincount`."""
    channels, height, width = change.shape
    for c in range(channels):
        for i in range(0, height, 2):
            for k in range(0, width, 2):
                place = (change[c, i, k] - rows[i] - columns[k]) / MODE_BIN + MODE_BINS // 2 + 0.5
                votes[c, min(max(int(place), 0), MODE_BINS - 1)] += prior[i, k]


@kernel
def add_squared_slopes(
    image: Array, precision: Array, rows: Array, columns: Array, unit: float, energy: Array
) -> None:
    """Add the squared slopes, in `unit`, that `rows` and `columns` leave. 11 times as fast as NumPy."""
    channels, height, width = image.shape
    scale = np.float32(1 / (2 * channels * unit * unit))
    for c in range(channels):
        for i in range(height):
            below = min(i + 1, height - 1)
            rise = rows[below] - rows[i]
            for k in range(width):
                down = image[c, below, k] - image[c, i, k] - rise
                energy[i, k] += scale * precision[c, i, k] * down * down
            for k in range(width - 1):
                across = image[c, i, k + 1] - image[c, i, k] - columns[k + 1] + columns[k]
                energy[i, k] += scale * precision[c, i, k] * across * across


@kernel
def integrate_slopes(gray: Array, prior: Array, unit: float, profile: Array) -> None:
    """A start for the rows' gains: the sum of the typical steps from each row to the next.

    An object adds only outliers, at its outline. 11 times as fast as NumPy.
    """
    height, width = gray.shape
    mean = np.float32(0)
    for i in range(height - 1):
        slope, sharpness = np.float32(0), np.float32(1 / (64 * unit * unit))
        for _ in range(4):  # From nearly the mean to nearly the mode.
            total, weight = np.float32(0), np.float32(1e-12)
            for k in range(width):
                step = gray[i + 1, k] - gray[i, k]
                w = (prior[i, k] + prior[i + 1, k]) / (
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


def fit_channels(
    change: Array, precision: Array, prior: Array, gains: Array, rows: Array, columns: Array, cutoff: float
) -> tuple[Array, Array]:
    """Weigh the cells by their residuals, and update `gains`. Gives the weights, and what the gains leave."""
    weights, rest = np.zeros(prior.shape, np.float32), np.zeros(prior.shape, np.float32)
    flat = change.reshape(len(gains), -1), precision.reshape(len(gains), -1), prior.ravel()
    _fit_channels(*flat, gains, (rows[:, None] + columns).ravel(), cutoff, weights.ravel(), rest.ravel())
    return weights, rest


@kernel
def _fit_channels(
    change: Array,
    precision: Array,
    prior: Array,
    gains: Array,
    field: Array,
    cutoff: float,
    weights: Array,
    rest: Array,
) -> None:
    """4 times as fast as NumPy."""
    channels, cells = change.shape
    scale, share = np.float32(1 / (channels * cutoff * cutoff)), np.float32(1 / channels)
    for c in range(channels):
        gain = gains[c]
        for n in range(cells):
            residual = change[c, n] - gain - field[n]
            weights[n] += scale * precision[c, n] * residual * residual
    for n in range(cells):
        excess = np.float32(1) + weights[n] * weights[n]
        weights[n] = prior[n] / (excess * excess)
    for c in range(channels):
        total, weight = np.float32(0), np.float32(1e-12)
        for n in range(cells):
            total += weights[n] * precision[c, n] * (change[c, n] - field[n])
            weight += weights[n] * precision[c, n]
        gains[c] = gain = total / weight
        for n in range(cells):
            rest[n] += share * (change[c, n] - gain)


def fit_profiles(rest: Array, weights: Array, rows: Array, columns: Array) -> tuple[Array, Array]:
    """The paper's B update and then its C update for one term: weighted, smoothed and in logarithms.

    Gives the total weight of each row and of each column.
    """
    weighted, across, down = weights * rest, _ones(len(columns)), _ones(len(rows))
    by_row, by_column = (
        weights.dot(across),
        down.dot(weights),
    )  # Products are quicker than sums along an axis.
    _smooth_profile(weighted.dot(across) - weights.dot(columns), by_row.copy(), rows)
    _smooth_profile(down.dot(weighted) - rows.dot(weights), by_column.copy(), columns)
    return by_row, by_column


@cache
def _ones(size: int) -> Array:
    return np.ones(size, np.float32)


@kernel
def _smooth_profile(totals: Array, weights: Array, profile: Array) -> None:
    """Solve (weights + ridge + stiffness D'D) profile = totals, and overwrite those two.

    It is tridiagonal, and this is 9 times as fast as building it for `scipy.linalg.solveh_banded`.
    """
    size = len(profile)
    typical = 1e-9
    for n in range(size):
        typical += weights[n] / size
    link = STIFFNESS * typical
    for n in range(size):
        weights[n] += RIDGE * typical + link * ((n > 0) + (n < size - 1))
        if n > 0:
            factor = link / weights[n - 1]
            weights[n] -= factor * link
            totals[n] += factor * totals[n - 1]
    following = 0.0
    for n in range(size - 1, -1, -1):
        following = (totals[n] + link * following) / weights[n]
        profile[n] = following
