"""How the whole numbers of one band become bits, and the contexts that predict those bits."""

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import exact_kernel
from .arithmetic_coder import CONTEXTS, code_bit

TABLE = 256  # Weights for one context of one kind of bit.
SIGN, SIDE = 4, 5  # Kinds of bit. Kinds 0 to 3 ask whether a magnitude is above 0, 1, 2, and more.
KINDS = 6
OWN = 4  # The context whose weights start afresh in each band.
UNARY = 14  # Magnitudes from here on get an Elias gamma code.
MOST_BITS = 24
MARGIN = 2  # Zeros around a band, so that neighbours need no test.
_EDGES = (1, 2, 3, 4, 6, 8, 11, 15, 20, 28, 40, 60, 90, 140, 220)
_CLASSES = np.searchsorted(_EDGES, np.arange(256), side="right")


@exact_kernel
def add_activity(source: Array, band: Array, activity: Array) -> None:
    """Add the magnitudes around each place in a `band` of `source`, stretched to the size of `activity`."""
    top, left, rows, columns = band[0], band[1], band[2], band[3]
    height, width = activity.shape
    for y in range(height):
        i = (2 * y + 1) * rows // (2 * height)
        above, row, below = top + max(i - 1, 0), top + i, top + min(i + 1, rows - 1)
        for x in range(width):
            k = (2 * x + 1) * columns // (2 * width)
            before, column, after = left + max(k - 1, 0), left + k, left + min(k + 1, columns - 1)
            around = abs(source[above, column]) + abs(source[below, column])
            around += abs(source[row, before]) + abs(source[row, after])
            activity[y, x] += 2 * abs(source[row, column]) + around


@exact_kernel
def code_band(
    state: Array,
    data: Array,
    model: Array,
    contexts: Array,
    band: Array,
    near: Array,
    far: Array,
    role: int,
    side: int,
    depth: int,
) -> None:
    """Write or read `band`, which has a `MARGIN`.

    `near` is the activity in this plane's earlier bands, and `far` that in an earlier plane.
    """
    height, width = near.shape
    family = role * 4 + side
    for y in range(height):
        for x in range(width):
            i, k = y + MARGIN, x + MARGIN
            west, north = band[i, k - 1], band[i - 1, k]
            northwest, northeast = band[i - 1, k - 1], band[i - 1, k + 1]
            west2, north2 = band[i, k - 2], band[i - 2, k]
            outer = abs(band[i - 2, k - 1]) + abs(band[i - 2, k + 1])
            outer += abs(band[i - 1, k - 2]) + abs(band[i - 1, k + 2])
            local = 2 * (abs(west) + abs(north)) + abs(northwest) + abs(northeast)
            local += abs(west2) + abs(north2) + (outer + 1) // 2
            contexts[0] = _CLASSES[min(local, 255)] * 16 + _CLASSES[min((near[y, x] + 1) // 2, 255)]
            contexts[1] = TABLE + (family * 3 + min(abs(west), 2)) * 3 + min(abs(north), 2)
            contexts[2] = 2 * TABLE + (role * 16 + _CLASSES[min(far[y, x], 255)]) * 3 + min(local, 2)
            contexts[3] = 3 * TABLE + family * 12 + depth
            contexts[4] = 4 * TABLE + min(local, 1)
            contexts[5] = 5 * TABLE + _CLASSES[min(local + near[y, x] // 3, 255)]
            value = band[i, k]
            size = 0
            count = len(contexts)
            while size < UNARY and code_bit(state, data, model, contexts, count, int(abs(value) > size)):
                size += 1
                if size < SIGN:
                    for c in range(count):
                        contexts[c] += CONTEXTS * TABLE
            if size == UNARY:
                size += _code_gamma(state, data, model, contexts, abs(value) - UNARY + 1) - 1
            if size:
                first = SIGN * CONTEXTS * TABLE
                closest = np.sign(west) * 3 + np.sign(north) + 4
                contexts[0] = first + family * 9 + closest
                contexts[1] = first + TABLE + family * 9 + np.sign(northwest) * 3 + np.sign(northeast) + 4
                contexts[2] = first + 2 * TABLE + family * 9 + np.sign(west2) * 3 + np.sign(north2) + 4
                contexts[3] = first + OWN * TABLE + closest
                if code_bit(state, data, model, contexts, count - 2, int(value < 0)):
                    size = -size
            band[i, k] = size


@exact_kernel
def _code_gamma(state: Array, data: Array, model: Array, contexts: Array, value: int) -> int:
    """A number from 1 up: its length in unary, then its lower bits at even odds."""
    length = 0
    one = min(len(contexts), 1)  # Not a literal, for which Numba would compile `code_bit` again.
    while length < MOST_BITS:
        contexts[0] = (SIDE * CONTEXTS + 1) * TABLE + length
        if not code_bit(state, data, model, contexts, one, int(value >> (length + 1) > 0)):
            break
        length += 1
    result = 1
    for place in range(length - 1, -1, -1):
        result = 2 * result + code_bit(state, data, model, contexts, one - 1, value >> place & 1)
    return result
