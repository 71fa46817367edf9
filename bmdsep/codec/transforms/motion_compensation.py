"""A wavelet in time that follows what moves (after Secker and Taubman, 2003).

A thing that travels draws a slanted streak through a plane of gains, which is dear in any upright basis. Here
each line is predicted from its neighbours in time as they lie along the streaks. It is the 5/3 wavelet by
lifting, so it can be undone whatever the speeds are.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import exact_kernel
from .wavelet import ADJOINT, ANALYSE, AVERAGE, SYNTHESISE

SPAN, CELL = 4, 16  # Frames and pixels between the knots of a flow.
FASTEST = 48  # The largest grade of speed.
MOST_DEPTH = 4  # Splits in time that can follow a flow.
MOST_DOUBLINGS = 7
UNIT = 64  # Displacements are in this fraction of a pixel.
_GAINS = (0.816496581, 1.179535649)  # These give the low and the high basis functions unit norm.

_PHASES = np.arange(UNIT)[:, None] / UNIT
# Catmull-Rom weights on the pixels at -1, 0, 1 and 2. Each is exact in float32.
_CUBIC = _PHASES ** np.arange(4) @ [[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]] / 2
_LINEAR = _PHASES ** np.arange(2) @ [[0, 1, 0, 0], [0, -1, 1, 0]]


def _recipe(mode: int) -> tuple[Array, Array, Array]:
    """Lifting steps as (half, its own weight, its neighbours'); the halves' gains; the sampling weights."""
    steps = {
        ANALYSE: [(1, 1, -0.5), (0, 1, 0.25)],
        SYNTHESISE: [(0, 1, -0.25), (1, 1, 0.5)],
        ADJOINT: [(1, 1, 0.5), (0, 1, -0.25)],
        AVERAGE: [(1, 0.72, 0.14), (0, 0.6, 0.2)],  # Near the squares of the basis functions.
    }[mode]
    gains = [{ANALYSE: 1 / gain, AVERAGE: 1}.get(mode, gain) for gain in _GAINS]
    taps = _LINEAR if mode == AVERAGE else _CUBIC
    return np.array(steps, np.float32), np.array(gains, np.float32), taps.astype(np.float32)


_RECIPES = [_recipe(mode) for mode in range(4)]


def speed(grade: Array) -> Array:
    """In `UNIT`s a frame: steps of a quarter pixel when slow, and larger ones when fast."""
    return np.asarray(grade * (np.abs(grade) + 16))


def knots(shape: tuple[int, ...], doublings: int = 0) -> tuple[int, int]:
    """The shape of the grades for a plane of gains."""
    return -(-shape[0] // SPAN), ((shape[1] - 1) >> doublings) // CELL + 2


@dataclass(frozen=True, eq=False)
class Flow:
    """How fast things move along the lines of the planes of one role."""

    shape: tuple[int, int]  # Of those planes.
    grades: Array  # int32, at the knots.
    doublings: int = 0  # Of the speeds and the cells, since the size at which it was found.
    depth: int = 0  # For the encoder: how many splits in time gain by following it.

    def resized(self, shape: tuple[int, int], doublings: int) -> "Flow":
        """The same flow in a clip whose sides are doubled so many times more."""
        return replace(self, shape=shape, doublings=self.doublings + doublings)

    @cached_property
    def places(self) -> list[Array]:
        """For each depth, (2, lines, width): where each value lies in the line before, and in the next."""
        frames, width = self.shape
        pixels, up, down = np.arange(width), max(self.doublings, 0), max(-self.doublings, 0)
        known = speed(self.grades.astype(np.int64))[np.arange(frames) // SPAN]
        knot, past = np.divmod(pixels << down, CELL << up)
        speeds = (known[:, knot] * ((CELL << up) - past) + known[:, knot + 1] * past) // (CELL << down)

        def at(field: Array, moved: Array) -> Array:
            return np.take_along_axis(field, (pixels + (moved + UNIT // 2) // UNIT).clip(0, width - 1), 1)

        before, after = -np.roll(at(speeds, -speeds // 2), 1, axis=0), at(speeds, speeds // 2)
        result = []
        for _ in range(MOST_DEPTH):
            result.append((UNIT * pixels + [before, after]).clip(0, UNIT * (width - 1)).astype(np.uint32))
            before = (before + at(np.roll(before, 1, axis=0), before))[::2]
            after = (after + at(np.roll(after, -1, axis=0), after))[::2]
        return result

    def split(self, lines: Array, depth: int, mode: int) -> None:
        """In place: turn float32 `lines` into their low and high halves, or with SYNTHESISE, back."""
        _split(lines, self.places[depth], *_RECIPES[mode], mode)


@exact_kernel
def _split(lines: Array, places: Array, steps: Array, gains: Array, taps: Array, mode: int) -> None:
    count, width = lines.shape
    low = (count + 1) // 2
    work = np.empty((count, width + 3), np.float32)  # In order of time, with the end values repeated.
    given = np.empty((4, width + 3), np.float32)
    for j in range(count):
        source, gain = (j % 2 * low + j // 2, gains[j % 2]) if mode == SYNTHESISE else (j, np.float32(1))
        for k in range(width):
            work[j, k + 1] = lines[source, k] * gain
    for s in range(len(steps)):
        half, own, weight = int(steps[s, 0]), steps[s, 1], steps[s, 2]
        for j in range(half, count, 2):
            for k in range(width if own != 1 else 0):
                work[j, k + 1] *= own
            for turn in range(2):
                side = 1 if j == 0 else 0 if j == count - 1 else turn
                if mode == ADJOINT:
                    _give(work[j], work[j + 2 * side - 1], places[side, j], taps, weight, given)
                else:
                    _take(work[j], work[j + 2 * side - 1], places[side, j], taps, weight)
    for j in range(count):
        target, gain = (j, np.float32(1)) if mode == SYNTHESISE else (j % 2 * low + j // 2, gains[j % 2])
        for k in range(width):
            lines[target, k] = work[j, k + 1] * gain


_BITS, _PHASE = np.uintp(UNIT.bit_length() - 1), np.uintp(UNIT - 1)
_ONE, _TWO, _THREE = (np.uintp(n) for n in (1, 2, 3))  # Unsigned, to spare Numba's test for negative indices.


@exact_kernel
def _take(line: Array, other: Array, places: Array, taps: Array, weight: float) -> None:
    """`line` gains `weight` times the values of `other` at `places`."""
    width = len(places)
    other[0], other[width + 1], other[width + 2] = other[1], other[width], other[width]
    for k in range(width):
        at, phase = np.uintp(places[k]) >> _BITS, np.uintp(places[k]) & _PHASE
        first = taps[phase, 0] * other[at] + taps[phase, 1] * other[at + _ONE]
        second = taps[phase, 2] * other[at + _TWO] + taps[phase, 3] * other[at + _THREE]
        line[k + 1] += weight * (first + second)


@exact_kernel
def _give(line: Array, other: Array, places: Array, taps: Array, weight: float, given: Array) -> None:
    """The transpose of `_take`. Each tap has its own row of `given`, so that no sum waits for the last."""
    width = len(places)
    for tap in range(4):
        for k in range(width + 3):
            given[tap, k] = 0
    for k in range(width):
        at, phase, value = np.uintp(places[k]) >> _BITS, np.uintp(places[k]) & _PHASE, weight * line[k + 1]
        for tap in range(4):
            given[tap, at + np.uintp(tap)] += taps[phase, tap] * value
    other[0] = other[width + 1] = other[width + 2] = 0
    for k in range(width + 3):
        other[k] += given[0, k] + given[1, k] + given[2, k] + given[3, k]
    other[1] += other[0]
    other[width] += other[width + 1] + other[width + 2]
