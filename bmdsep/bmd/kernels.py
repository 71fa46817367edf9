"""The normal equations of one factor update, built `LANES` systems at a time.

All three updates have one form. With the other two factors as `left[t, r, q]` and `right[t, q, c]`,
the system for entry (r, c) of the factor is

    gram[s, t] = sum over q of left[s] left[t] right[s] right[t]
    rhs[t]     = sum over q of left[t] right[t] clip

A call handles the rows r of one block, from `start` on. The first `held` terms are known and get no
equation. `rhs` is (rank, block, c). `gram` is made for one strip of `LANES` columns at a time, so that it
is still in the cache when it is solved: (pairs, block, LANES), with pair (s, t <= s) at s (s + 1) / 2 + t.
Blocks are padded to `TILE` rows by repeating the last one.
"""

import numpy as np

from ..compute.arrays import Array
from ..compute.jit import kernel
from ..compute.simd import LANES, load, splat, store, total
from .tiles import (
    MOST_ROWS,
    MOST_TERMS,
    REGISTER,
    TILE,
    first_gram_tile,
    gram_tile,
    rhs_tile,
    rhs_tile_across,
    transpose_tile,
)

LINES, SPAN = 48, 384  # The piece of the clip for which the factors stay in the cache.


@kernel
def pair_up(start: int, held: int, left: Array, lefts: Array) -> None:
    """`lefts[pair, r] = left[s, start + r] * left[t, start + r]`."""
    rank, count, depth = left.shape
    for s in range(held, rank):
        for t in range(s + 1):
            for r in range(lefts.shape[1]):
                row = min(start + r, count - 1)
                for q in range(0, depth, LANES):
                    both = load(left, (s, row, q)) * load(left, (t, row, q))
                    store(lefts, (s * (s + 1) // 2 + t, r, q), both)


@kernel
def build_gram(c: int, held: int, lefts: Array, right: Array, gram: Array, rights: Array) -> None:
    """The strip from column `c` on. Each pair's entries are one matrix product. `rights` is scratch."""
    rank, depth, _ = right.shape
    rows = gram.shape[1]
    for s in range(held, rank):
        for t in range(s + 1):
            pair = s * (s + 1) // 2 + t
            first_gram_tile(lefts, right, rights, gram, (pair, s, t, 0, min(MOST_ROWS, rows), c, depth))
            for r in range(MOST_ROWS, rows, MOST_ROWS):
                gram_tile(lefts, right, rights, gram, (pair, s, t, r, min(MOST_ROWS, rows - r), c, depth))


@kernel
def build_shared_gram(s: int, t: int, lefts: Array, right: Array, gram: Array, rights: Array) -> None:
    """One pair's entries, summed over a first axis of `right`. `lefts` and `gram` have that pair alone."""
    channels, _, depth, width = right.shape
    rows = lefts.shape[1]
    for q in range(depth):
        for c in range(0, width, LANES):
            both = splat(0)
            for channel in range(channels):
                both += load(right, (channel, s, q, c)) * load(right, (channel, t, q, c))
            store(rights, (c // LANES, q, 0), both)
    for c in range(0, width, LANES):
        strip, packed = gram[:, :, c:], rights[c // LANES]
        for r in range(0, rows, MOST_ROWS):
            gram_tile(lefts, right, packed, strip, (0, s, t, r, min(MOST_ROWS, rows - r), c, depth))


@kernel
def build_rhs(
    start: int, held: int, left: Array, right: Array, clip: Array, rhs: Array, across: bool
) -> None:
    """For a `clip[r, q, c]`. With `across`, `clip` and `right` have c before q: no clip is transposed."""
    (count, height, width), rank = clip.shape, len(left)
    for t in range(held, rank):
        for r in range(rhs.shape[1]):
            for c in range(0, rhs.shape[2], LANES):
                store(rhs, (t, r, c), splat(0))
    passes = -(-(rank - held) // MOST_TERMS)
    step = -(-(rank - held) // passes)
    for i0 in range(0, height, LINES):
        for k0 in range(0, width, SPAN):
            i1, k1 = min(i0 + LINES, height), min(k0 + SPAN, width)
            for r in range(0, rhs.shape[1], TILE):
                for t in range(held, rank, step):
                    terms, row, last = min(step, rank - t), start + r, count - 1
                    if across:
                        rhs_tile_across(left, right, clip, rhs, (t, terms, r, row, last, i0, i1, k0, k1))
                    else:
                        rhs_tile(left, right, clip, rhs, (t, terms, r, row, last, k0, k1, i0, i1))


@kernel
def penalty(
    start: int, stop: int, held: int, factor: Array, ridge: Array, coupling: float, sums: Array
) -> None:
    """Add to `sums[r]` the regularisation of row r of a factor, whose first axis is the channels."""
    channels, rank, _, width = factor.shape
    for channel in range(channels):
        for t in range(held, rank):
            for r in range(start, stop):
                squares = steps = splat(0)
                for c in range(0, width, LANES):
                    value = load(factor, (channel, t, r, c))
                    step = value - load(factor, (max(channel - 1, 0), t, r, c))
                    squares += value * value
                    steps += step * step
                sums[r] += total(splat(ridge[t]) * squares + splat(coupling) * steps)


@kernel
def transpose(start: int, stop: int, source: Array, target: Array) -> None:
    """`target[s, k, i] = source[s, i, k]`, and zero in the padding of the target's rows."""
    height, width = source.shape[1], target.shape[1]
    tall, wide = height - height % REGISTER, width - width % REGISTER
    for s in range(start, stop):
        for k in range(width):
            store(target, (s, k, target.shape[2] - LANES), splat(0))
        for i in range(0, tall, REGISTER):
            for k in range(0, wide, REGISTER):
                transpose_tile(source, target, (s, i, k))
        for i in range(height):
            for k in range(wide if i < tall else 0, width):
                target[s, np.uintp(k), np.uintp(i)] = source[s, np.uintp(i), np.uintp(k)]
