"""Stacks of images laid out for convolution, and the three operations of the network on them.

Feature maps are float32 (channels, length). Each channel holds its image row after row, with a zero after
each row and a margin of zeros at both ends, so that a neighbour is always a fixed step away.
"""

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel
from ...compute.simd import LANES, if_above, load, padded, pick, splat, store

GROUP = 4  # Output channels whose sums are kept in registers together.


def length(height: int, width: int) -> int:
    return 2 * margin(width) + padded(height * (width + 1))


def margin(width: int) -> int:
    return padded(width + 2)


def images(maps: Array, height: int, width: int) -> Array:
    """A view of feature maps as (channels, height, width)."""
    start = margin(width)
    return maps[:, start : start + height * (width + 1)].reshape(-1, height, width + 1)[:, :, :width]


@kernel
def convolve(
    source: Array, weights: Array, floor: float, height: int, width: int, steps: Array, target: Array
) -> None:
    """A 1×1 or 3×3 convolution, raised to `floor`.

    `weights` is (outputs / GROUP, inputs × taps + 1, GROUP), with the biases last.
    `steps` is room for as many integers.
    """
    groups, terms = len(weights), weights.shape[1] - 1
    taps, stride = terms // len(source), width + 1
    start = (width + 1 + LANES) // LANES * LANES
    for t in range(terms):
        steps[t] = t // taps * source.shape[1] + (taps > 1) * ((t % 9 // 3 - 1) * stride + t % 3 - 1)
    least = splat(floor)
    for n in range(start, start + height * stride, LANES):
        for g in range(groups):
            a, b = pick(weights, (g, terms, 0)), pick(weights, (g, terms, 1))
            c, d = pick(weights, (g, terms, 2)), pick(weights, (g, terms, 3))
            for t in range(terms):
                x = load(source, (0, n + steps[t]))
                a += x * pick(weights, (g, t, 0))
                b += x * pick(weights, (g, t, 1))
                c += x * pick(weights, (g, t, 2))
                d += x * pick(weights, (g, t, 3))
            store(target, (GROUP * g, n), if_above(a, least, a, least))
            store(target, (GROUP * g + 1, n), if_above(b, least, b, least))
            store(target, (GROUP * g + 2, n), if_above(c, least, c, least))
            store(target, (GROUP * g + 3, n), if_above(d, least, d, least))
    for channel in range(len(target)):
        for n in range(start):
            target[channel, n] = 0
        for i in range(height):
            target[channel, start + i * stride + width] = 0
        for n in range(start + height * stride, target.shape[1]):
            target[channel, n] = 0


@kernel
def space_to_depth(source: Array, height: int, width: int, target: Array) -> None:
    """Turn each square of 2×2 into four channels. The size is the target's, whose zeros are not written."""
    start, wide = (width + 1 + LANES) // LANES * LANES, (2 * width + 1 + LANES) // LANES * LANES
    for c in range(len(source)):
        for y in range(2 * height):
            row, at = source[c, wide + y * (2 * width + 1) :], start + y // 2 * (width + 1)
            first = y % 2 * 2 * len(source) + c
            even, odd = target[first, at:], target[first + len(source), at:]
            for k in range(width):
                even[k], odd[k] = row[2 * k], row[2 * k + 1]


@kernel
def add_depth_to_space(source: Array, height: int, width: int, target: Array) -> None:
    """Undo `space_to_depth` on maps of this size, add the result to `target`, and rectify the sum."""
    start, wide = (width + 1 + LANES) // LANES * LANES, (2 * width + 1 + LANES) // LANES * LANES
    for c in range(len(target)):
        for y in range(2 * height):
            sums, at = target[c, wide + y * (2 * width + 1) :], start + y // 2 * (width + 1)
            first = y % 2 * 2 * len(target) + c
            even, odd = source[first, at:], source[first + len(target), at:]
            for k in range(width):
                sums[2 * k] = max(sums[2 * k] + even[k], np.float32(0))
                sums[2 * k + 1] = max(sums[2 * k + 1] + odd[k], np.float32(0))
