"""The normal equations of one factor update, built and solved `LANES` systems at a time.

All three updates have one form. With the other two factors as `left[t, r, q]` and `right[t, q, c]`,
the system for entry (r, c) of the factor is

    gram[s, t] = sum over q of left[s] left[t] right[s] right[t]
    rhs[t]     = sum over q of left[t] right[t] clip

A call handles the rows r of one block, from `start` on. The first `held` terms are known and get no
equation. `gram` is (pairs, block, c) with pair (s, t <= s) at s (s + 1) / 2 + t; `rhs` is (rank, block, c).
Blocks are padded to `TILE` rows by repeating the last one.
"""

import numpy as np

from .jit import kernel
from .simd import LANES, if_above, load, pick, prefetch, reciprocal, splat, store, tile_product, total
from .terms import Array

TILE = 4
TALL = LANES // 4  # Rows of sums that fit in the registers: 8 with AVX-512, and otherwise 4.
DEPTH = 16  # Lines of the clip in flight at once: few enough for the prefetcher to follow.
WEAK_PIVOT = 1e-5  # Under this share of its diagonal, a float32 pivot is mostly rounding error.

_tall_product, _short_product = tile_product(TALL), tile_product(TILE)


@kernel
def build_gram(
    start: int, held: int, left: Array, right: Array, gram: Array, lefts: Array, rights: Array
) -> None:
    """Each entry is one matrix product, so no code depends on the rank. `lefts`, `rights`: scratch."""
    rank, count, _ = left.shape
    depth = len(rights)
    for s in range(held, rank):
        for t in range(s + 1):
            pair = s * (s + 1) // 2 + t
            for r in range(gram.shape[1]):
                row = min(start + r, count - 1)
                for q in range(0, depth, LANES):
                    store(lefts, (r, q), load(left, (s, row, q)) * load(left, (t, row, q)))
            for c in range(0, gram.shape[2], LANES):
                for q in range(depth):
                    store(rights, (q, 0), load(right, (s, q, c)) * load(right, (t, q, c)))
                tall = gram.shape[1] // TALL * TALL
                for r in range(0, tall, TALL):
                    _tall_product(lefts, rights, gram, (pair, r, c))
                for r in range(tall, gram.shape[1], TILE):
                    _short_product(lefts, rights, gram, (pair, r, c))


@kernel
def build_rhs(start: int, held: int, left: Array, right: Array, clip: Array, rhs: Array, tile: Array) -> None:
    """For a `clip[r, q, c]`. Each piece of it is converted once, into `tile`, for all terms."""
    count, depth, _ = clip.shape
    for q0 in range(0, depth, DEPTH):
        lines = min(DEPTH, depth - q0)
        for r in range(0, rhs.shape[1], TILE):
            r0 = start + r
            r1, r2, r3 = min(r0 + 1, count - 1), min(r0 + 2, count - 1), min(r0 + 3, count - 1)
            for c in range(0, rhs.shape[2], LANES):
                for q in range(lines):
                    store(tile, (q, 0), load(clip, (r0, q0 + q, c)))
                    store(tile, (q, LANES), load(clip, (r1, q0 + q, c)))
                    store(tile, (q, 2 * LANES), load(clip, (r2, q0 + q, c)))
                    store(tile, (q, 3 * LANES), load(clip, (r3, q0 + q, c)))
                for t in range(held, len(left)):
                    sum0 = sum1 = sum2 = sum3 = splat(0)
                    if q0:
                        sum0, sum1 = load(rhs, (t, r, c)), load(rhs, (t, r + 1, c))
                        sum2, sum3 = load(rhs, (t, r + 2, c)), load(rhs, (t, r + 3, c))
                    for q in range(lines):
                        # The clip is read in many short runs, which the processor does not foresee.
                        prefetch(clip, (r0 + TILE + t % TILE, q0 + q, c))
                        gain = load(right, (t, q0 + q, c))
                        sum0 += pick(left, (t, r0, q0 + q)) * gain * load(tile, (q, 0))
                        sum1 += pick(left, (t, r1, q0 + q)) * gain * load(tile, (q, LANES))
                        sum2 += pick(left, (t, r2, q0 + q)) * gain * load(tile, (q, 2 * LANES))
                        sum3 += pick(left, (t, r3, q0 + q)) * gain * load(tile, (q, 3 * LANES))
                    store(rhs, (t, r, c), sum0)
                    store(rhs, (t, r + 1, c), sum1)
                    store(rhs, (t, r + 2, c), sum2)
                    store(rhs, (t, r + 3, c), sum3)


@kernel
def build_rhs_across(
    start: int, held: int, left: Array, right: Array, clip: Array, rhs: Array, tile: Array
) -> None:
    """For a `clip[r, c, q]` and a `right[t, c, q]`: summing across lanes spares a transposed clip."""
    count, width, depth = clip.shape
    for r in range(0, rhs.shape[1], TILE):
        r0 = start + r
        r1, r2, r3 = min(r0 + 1, count - 1), min(r0 + 2, count - 1), min(r0 + 3, count - 1)
        for c in range(width):
            for q in range(0, depth, LANES):
                store(tile, (0, q), load(clip, (r0, c, q)))
                store(tile, (1, q), load(clip, (r1, c, q)))
                store(tile, (2, q), load(clip, (r2, c, q)))
                store(tile, (3, q), load(clip, (r3, c, q)))
                for row in r0, r1, r2, r3:
                    prefetch(clip, (row, c + 4, q))
            for t in range(held, len(left)):
                sum0 = sum1 = sum2 = sum3 = splat(0)
                for q in range(0, depth, LANES):
                    image = load(right, (t, c, q))
                    sum0 += load(left, (t, r0, q)) * image * load(tile, (0, q))
                    sum1 += load(left, (t, r1, q)) * image * load(tile, (1, q))
                    sum2 += load(left, (t, r2, q)) * image * load(tile, (2, q))
                    sum3 += load(left, (t, r3, q)) * image * load(tile, (3, q))
                rhs[t, r, c], rhs[t, r + 1, c] = total(sum0), total(sum1)
                rhs[t, r + 2, c], rhs[t, r + 3, c] = total(sum2), total(sum3)
        for t in range(held, len(left)):
            for row in range(r, r + TILE):
                for c in range(width, rhs.shape[2]):
                    rhs[t, row, c] = 0


@kernel
def solve(
    start: int,
    stop: int,
    held: int,
    gram: Array,
    rhs: Array,
    ridge: Array,
    coupling: float,
    known: Array,
    factor: Array,
    weak: Array,
    explained: Array,
    work: Array,
) -> None:
    """Solve by LDLᵀ, with all channels in one banded system, and write rows of `factor`.

    `gram`, `rhs`, `known` and `factor` have a leading channel axis. `weak[r, c]` comes out nonzero for
    a system too near singular to trust. `explained[r]` is the sum of solution times right-hand side.
    `work` is scratch, and must start as zeros.
    """
    channels, rank = factor.shape[:2]
    free = rank - held
    size = channels * free
    inverse, vector, scaled = size, size + 1, size + 2  # Rows of `work` below the matrix.
    for row in range(start, stop):
        r = row - start
        explained[row] = 0
        for c in range(0, factor.shape[3], LANES):
            lost = gained = splat(0)
            channel, s = 0, held - 1
            for a in range(size):
                channel, s = (channel, s + 1) if s < rank - 1 else (channel + 1, held)
                pairs = s * (s + 1) // 2
                block = channel * free
                first = max(0, a - free) if coupling else block
                value = load(rhs, (channel, s, r, c))
                for t in range(held):
                    value -= load(gram, (channel, pairs + t, r, c)) * load(known, (channel, t, row, c))
                neighbours = (channel > 0) + (channel < channels - 1)
                diagonal = load(gram, (channel, pairs + s, r, c)) + splat(ridge[s] + coupling * neighbours)
                pivot = diagonal
                for b in range(first, a):
                    if b >= block:
                        entry = load(gram, (channel, pairs + held + b - block, r, c))
                    else:
                        entry = splat(-coupling if b == a - free else 0)
                    for d in range(first, b):
                        entry -= load(work, (scaled, d, 0)) * load(work, (b, d, 0))
                    lower = entry * load(work, (inverse, b, 0))
                    store(work, (scaled, b, 0), entry)
                    store(work, (a, b, 0), lower)
                    pivot -= entry * lower
                    value -= lower * load(work, (vector, b, 0))
                floor = diagonal * splat(WEAK_PIVOT) + splat(1e-30)
                weight = if_above(pivot, floor, reciprocal(pivot), splat(0))
                store(work, (inverse, a, 0), weight)
                store(work, (vector, a, 0), value)
                gained += value * weight * value
                # A row of zeros adds nothing here: dropping it is the minimum-norm solution.
                lost += if_above(pivot, floor, splat(0), diagonal)
            for a in range(size - 1, -1, -1):
                value = load(work, (vector, a, 0)) * load(work, (inverse, a, 0))
                for b in range(a + 1, min(size, a + free + 1) if coupling else (channel + 1) * free):
                    value -= load(work, (b, a, 0)) * load(work, (vector, b, 0))
                store(work, (vector, a, 0), value)
                store(factor, (channel, s, row, c), value)
                channel, s = (channel, s - 1) if s > held else (channel - 1, rank - 1)
            store(weak, (row, c), lost)
            explained[row] += np.float64(total(gained))


@kernel
def transpose(start: int, stop: int, source: Array, target: Array) -> None:
    """`target[s, k, i] = source[s, i, k]`, and zero in the padding of the target's rows."""
    height, width = source.shape[1], target.shape[1]
    for s in range(start, stop):
        for i0 in range(0, target.shape[2], LANES):
            for k in range(width):
                store(target, (s, k, i0), splat(0))
                for i in range(min(LANES, height - i0)):
                    target[s, k, np.uintp(i0 + i)] = source[s, np.uintp(i0 + i), k]
