"""The CDF 9/7 wavelet by lifting (Daubechies and Sweldens, 1998), over any sequence of splits.

A split is a row (top, left, height, width, axis). It turns that rectangle into its low half, then its high.
"""

import numpy as np

from ..bmd.terms import Array
from .exact import exact_kernel

# ADJOINT is the transpose of SYNTHESISE. AVERAGE gives the plane's mean near each coefficient.
ANALYSE, SYNTHESISE, ADJOINT, AVERAGE = range(4)
_LIFTS = (-1.586134342, -0.052980118, 0.882911076, 0.443506852)
_GAINS = (0.877374608, 1.127043657)  # These give the low and the high basis functions unit norm.


def _recipe(mode: int) -> tuple[Array, Array]:
    """Lifting steps as (parity, weight of a line, of its neighbours, of an end line), and the two gains."""
    if mode == AVERAGE:  # Near the squares of the basis functions. Mirroring doubles those at an end.
        return np.array([(1, 0.64, 0.18, 4), (0, 0.44, 0.28, 4)], np.float32), np.ones(2, np.float32)
    steps = [(1 - index % 2, 1.0, weight, 1.0) for index, weight in enumerate(_LIFTS)]
    if mode == SYNTHESISE:
        steps = [(parity, 1, -weight, 1) for parity, _, weight, _ in reversed(steps)]
    if mode == ADJOINT:
        steps = [(1 - parity, 1, -weight, 2) for parity, _, weight, _ in steps]
    gains = np.array(_GAINS, np.float32)
    return np.array(steps, np.float32), 1 / gains if mode == ANALYSE else gains


_RECIPES = [_recipe(mode) for mode in range(4)]


def transform(plane: Array, splits: Array, mode: int) -> Array:
    """A transformed float32 copy of `plane`."""
    result = np.array(plane, np.float32, order="C")
    scratch = np.empty(result.size, np.float32)
    _transform(result.reshape(-1), result.shape[1], splits, *_RECIPES[mode], mode == SYNTHESISE, scratch)
    return result


@exact_kernel
def _transform(
    flat: Array, stride: int, splits: Array, steps: Array, gains: Array, inverse: bool, scratch: Array
) -> None:
    """Each split goes through `scratch` as `count` lines of `size`, so that both axes lift in vectors."""
    for index in range(len(splits)):
        s = len(splits) - 1 - index if inverse else index
        corner, down = splits[s, 0] * stride + splits[s, 1], splits[s, 4] == 0
        count, size = (splits[s, 2], splits[s, 3]) if down else (splits[s, 3], splits[s, 2])
        for back in range(2):
            halves = inverse != (back == 1)  # Whether the plane holds halves at this point, or samples.
            for i in range(count):
                line = i // 2 + i % 2 * ((count + 1) // 2) if halves else i
                gain = gains[i % 2] if halves else np.float32(1)
                # Unsigned indices spare Numba's test for negative ones, which would stop vectorising.
                here, there = np.uintp(i * size), np.uintp(corner + line * (stride if down else 1))
                hop = np.uintp(1 if down else stride)
                if back:
                    for k in range(np.uintp(size)):
                        flat[there + k * hop] = scratch[here + k] * gain
                else:
                    for k in range(np.uintp(size)):
                        scratch[here + k] = flat[there + k * hop] * gain
            if not back:
                _lift(scratch, count, size, steps)


@exact_kernel
def _lift(lines: Array, count: int, size: int, steps: Array) -> None:
    """The ends are mirrored. With an `edge` over 1, an end line gives that many times and takes once."""
    for s in range(len(steps)):
        own, weight, edge = steps[s, 1], steps[s, 2], steps[s, 3]
        for i in range(int(steps[s, 0]), count, 2):
            before, after = abs(i - 1), i + 1 if i + 1 < count else count - 2
            first = second = weight / np.float32(2) if edge > 1 and (i == 0 or i == count - 1) else weight
            if before == 0 or before == count - 1:
                first *= edge
            if after == 0 or after == count - 1:
                second *= edge
            here, one, other = np.uintp(i * size), np.uintp(before * size), np.uintp(after * size)
            for k in range(np.uintp(size)):
                lines[here + k] = lines[here + k] * own + (first * lines[one + k] + second * lines[other + k])
