"""Kernels for the steps that lower a plane's squared error plus the rate of its coefficients."""

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel

HARD = 1.0  # The hardness of a plane of whole numbers.
_OWN = 0.3  # A coefficient's weight in the mean size of its 3×3 neighbourhood.


@kernel
def weighted_squares(plane: Array, weights: Array) -> float:
    """The sum of weights times squares."""
    result = 0.0
    for i in range(plane.shape[0]):
        part = np.float32(0)
        for k in range(plane.shape[1]):
            part += weights[i, k] * plane[i, k] * plane[i, k]
        result += float(part)
    return result


@kernel
def negative_gradient(gram: Array, rhs: Array, values: Array, term: int, ridge: float, slope: Array) -> None:
    """Set `slope` to minus half the gradient of the squared error and the ridge, for one term."""
    rank, height, width = values.shape
    for i in range(height):
        for k in range(width):
            slope[i, k] = rhs[term, i, k] - np.float32(ridge) * values[term, i, k]
        for s in range(rank):
            pair = max(s, term) * (max(s, term) + 1) // 2 + min(s, term)
            for k in range(width):
                slope[i, k] -= gram[pair, i, k] * values[s, i, k]


@kernel
def explained(gram: Array, rhs: Array, values: Array) -> float:
    """By how much the planes of `values` lower the squared error."""
    rank, height, width = values.shape
    result = 0.0
    line = np.empty(width, np.float32)
    for s in range(rank):
        for i in range(height):
            pairs = s * (s + 1) // 2
            for k in range(width):
                line[k] = rhs[s, i, k] - np.float32(0.5) * gram[pairs + s, i, k] * values[s, i, k]
            for t in range(s):
                for k in range(width):
                    line[k] -= gram[pairs + t, i, k] * values[t, i, k]
            for k in range(width):
                result += 2.0 * float(line[k] * values[s, i, k])
    return result


@kernel
def blur(plane: Array, result: Array) -> None:
    """A weighted mean over 3×3 places."""
    height, width = plane.shape
    corner = np.float32((1 - _OWN) / 12)
    middle = np.float32(_OWN) - np.float32(4) * corner
    sums = np.empty(width + 2, np.float32)
    for i in range(height):
        above, below = max(i - 1, 0), min(i + 1, height - 1)
        for k in range(width):
            sums[k + 1] = plane[above, k] + plane[i, k] + plane[i, k] + plane[below, k]
        sums[0], sums[width + 1] = sums[1], sums[width]
        for k in range(width):
            result[i, k] = corner * (sums[k] + sums[k + 1] + sums[k + 1] + sums[k + 2]) + middle * plane[i, k]


@kernel
def soft_threshold(
    now: Array,
    slope: Array,
    curvature: Array,
    thresholds: Array,
    damping: float,
    step: float,
    hardness: float,
    move: Array,
) -> float:
    """Set `move` to each coefficient's best change if it alone changed.

    A multiple of `step` draws those near it by up to `hardness` steps. At `HARD`, moves are whole steps.
    Returns half the gain to first order.
    """
    gain = 0.0
    unit, hard = np.float32(step), hardness == HARD
    for i in range(now.shape[0]):
        gained = np.float32(0)
        for k in range(now.shape[1]):
            stiffness, threshold = curvature[i, k] * np.float32(damping), thresholds[i, k]
            pull = now[i, k] * stiffness + slope[i, k]
            best = (pull - min(max(pull, -threshold), threshold)) / stiffness
            change = best - now[i, k]
            if hard:
                change = np.rint(change / unit) * unit
            elif hardness:
                before, after = abs(_excess(now[i, k], unit)), _excess(best, unit)
                reach = np.float32(hardness) * (unit - before - before)
                drawn = min(max(after, -reach / np.float32(damping)), reach / np.float32(damping))
                change -= drawn
                gained += curvature[i, k] * reach * (before - abs(after - drawn))
            move[i, k] = change
            gained += slope[i, k] * change - threshold * (abs(now[i, k] + change) - abs(now[i, k]))
        gain += float(gained)
    return gain


@kernel
def _excess(value: float, step: float) -> float:
    return value - np.rint(value / step) * step


@kernel
def count_significant(now: Array, curvature: Array, step: float) -> tuple[float, float]:
    """About how many coefficients will not round to zero, and their mean curvature."""
    count = total = 0.0
    for i in range(now.shape[0]):
        counted = summed = np.float32(0)
        for k in range(now.shape[1]):
            share = min(max(abs(now[i, k]) / np.float32(step), np.float32(1e-6)), np.float32(1))
            counted += share
            summed += share * curvature[i, k]
        count += float(counted)
        total += float(summed)
    return count, total / count


@kernel
def rounding_error(now: Array, curvature: Array, thresholds: Array, step: float) -> float:
    """What rounding would add to the squared error. At an optimum, the error's slope is the threshold."""
    result = 0.0
    for i in range(now.shape[0]):
        part = np.float32(0)
        for k in range(now.shape[1]):
            size = abs(now[i, k])
            drop = _excess(size, np.float32(step))
            part += drop * (curvature[i, k] * drop + thresholds[i, k] + thresholds[i, k])
        result += float(part)
    return result
