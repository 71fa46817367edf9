"""The CDF 9/7 wavelet by lifting (Daubechies and Sweldens, 1998), over any sequence of splits.

A split is a row (top, left, height, width, axis). It turns that rectangle into its low half, then its high.
"""

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import exact_kernel

# ADJOINT is the transpose of SYNTHESISE. AVERAGE gives the plane's mean near each coefficient.
ANALYSE, SYNTHESISE, ADJOINT, AVERAGE = range(4)
_LIFTS = (-1.586134342, -0.052980118, 0.882911076, 0.443506852)
_GAINS = (0.877374608, 1.127043657)  # These give the low and the high basis functions unit norm.
LOW_GAIN = _GAINS[0] / 1.230174105  # The values that a low band of ones stands for, after one split.


def _recipe(mode: int) -> tuple[Array, Array, np.float32]:
    """Lifting steps as (half, its own weight, its neighbours'); the halves' gains; the end lines' weight."""
    if mode == AVERAGE:  # Near the squares of the basis functions, which mirroring doubles at an end.
        steps = [(1, 0.64, 0.18), (0, 0.44, 0.28)]
        return np.array(steps, np.float32), np.ones(2, np.float32), np.float32(4)
    steps = [(1 - index % 2, 1, weight) for index, weight in enumerate(_LIFTS)]
    if mode == SYNTHESISE:
        steps = [(half, 1, -weight) for half, _, weight in reversed(steps)]
    if mode == ADJOINT:
        steps = [(1 - half, 1, -weight) for half, _, weight in steps]
    gains = np.array([1 / gain if mode == ANALYSE else gain for gain in _GAINS], np.float32)
    return np.array(steps, np.float32), gains, np.float32(2 if mode == ADJOINT else 1)


_RECIPES = [_recipe(mode) for mode in range(4)]


def transform(plane: Array, splits: Array, mode: int) -> Array:
    """A transformed float32 copy of `plane`."""
    result = np.array(plane, np.float32, order="C")
    scratch = np.empty(result.size + 5 * max(result.shape), np.float32)
    _transform(result.reshape(-1), result.shape[1], splits, *_RECIPES[mode], mode == SYNTHESISE, scratch)
    return result


@exact_kernel
def _transform(
    flat: Array,
    stride: int,
    splits: Array,
    steps: Array,
    gains: Array,
    end: float,
    inverse: bool,
    scratch: Array,
) -> None:
    """A split's even and odd lines go to two blocks of `scratch`, each with a spare line at either end."""
    for index in range(len(splits)):
        s = len(splits) - 1 - index if inverse else index
        corner, height, width, down = (
            splits[s, 0] * stride + splits[s, 1],
            splits[s, 2],
            splits[s, 3],
            not splits[s, 4],
        )
        count, size = (height, width) if down else (width, height)
        low = (count + 1) // 2
        block, pitch = (low + 2) * size, width if down else low + 2
        hop, along = (pitch, 1) if down else (1, pitch)  # In a block: to the next line, and along one.
        for back in range(2):
            packed = inverse != (back == 1)  # Whether the plane holds two halves now, or alternate lines.
            for half in range(2):
                lines, gain = (count + 1 - half) // 2, gains[half] if packed else np.float32(1)
                first = corner + half * (low if packed else 1) * (stride if down else 1)
                rows, columns = (lines, np.uintp(width)) if down else (height, np.uintp(lines))
                for i in range(rows):
                    # Unsigned indices spare Numba's test for negative ones, and so let the loops vectorise.
                    here = np.uintp(half * block + hop + i * pitch)
                    there = np.uintp(first + i * stride * (2 if down and not packed else 1))
                    if (down or packed) and back:
                        for k in range(columns):
                            flat[there + k] = scratch[here + k] * gain
                    elif down or packed:
                        for k in range(columns):
                            scratch[here + k] = flat[there + k] * gain
                    elif back:
                        for k in range(columns):
                            flat[there + k + k] = scratch[here + k]
                    else:
                        for k in range(columns):
                            scratch[here + k] = flat[there + k + k]
            if not back:
                _lift(scratch, count, size, block, hop, along, steps, end)


@exact_kernel
def _lift(
    scratch: Array, count: int, size: int, block: int, hop: int, along: int, steps: Array, end: float
) -> None:
    """With the mirror images in the spare lines, each step is one long loop on either axis.

    An end line gives `end` times its due to its neighbour; unless `end` is 1, it takes from it only once.
    """
    last = (count - 1) % 2 * block + (count + 1) // 2 * hop
    mirror = max(end - np.float32(1), np.float32(1))
    for k in range(size):
        scratch[hop + k * along] *= end
        scratch[last + k * along] *= end
    for s in range(len(steps)):
        half, own, weight = int(steps[s, 0]), steps[s, 1], steps[s, 2]
        source = (1 - half) * block
        beyond = source + ((count + half) // 2 + 1) * hop
        for k in range(size):
            scratch[source + k * along] = mirror * scratch[source + hop + k * along]
            scratch[beyond + k * along] = mirror * scratch[beyond - hop + k * along]
        here, before = np.uintp(half * block + hop), np.uintp(source + half * hop)
        after = before + np.uintp(hop)
        for k in range(np.uintp(block - 2 * hop)):
            scratch[here + k] = own * scratch[here + k] + weight * (scratch[before + k] + scratch[after + k])
    for k in range(size):
        scratch[hop + k * along] /= end
        scratch[last + k * along] /= end
