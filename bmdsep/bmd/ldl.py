"""Solving the normal equations of `kernels` by LDLᵀ, with all channels in one banded system."""

import numpy as np

from ..compute.arrays import Array
from ..compute.jit import kernel
from ..compute.simd import LANES, if_above, load, reciprocal, splat, store, total
from .kernels import build_gram, pair_up

WEAK_PIVOT = 1e-5  # Under this share of its diagonal, a float32 pivot is mostly rounding error.


@kernel
def solve(
    start: int,
    held: int,
    left: Array,
    right: Array,
    rhs: Array,
    ridge: Array,
    coupling: float,
    factor: Array,
    weak: Array,
    explained: Array,
    lefts: Array,
    rights: Array,
    gram: Array,
    work: Array,
) -> bool:
    """Fill the free terms of `factor`, in `len(weak)` rows from `start`, and tell whether any is weak.

    The factors, `rhs`, `lefts` and `gram` have a leading channel axis. `weak` comes out nonzero for a
    system too near singular to trust. `explained[row]` gains the sum of solution times right-hand side.
    The last four arguments are scratch.
    """
    channels, rank = factor.shape[:2]
    free = rank - held
    size = channels * free
    inverse, vector, scaled = size, size + 1, size + 2  # Rows of `work` below the matrix.
    all_lost = splat(0)
    for a in range(size):
        for b in range(a):
            store(work, (a, b, 0), splat(0))
    for channel in range(channels):
        pair_up(start, held, left[channel], lefts[channel])
    for c in range(0, factor.shape[3], LANES):
        for channel in range(channels):
            build_gram(c, held, lefts[channel], right[channel], gram[channel], rights)
        for r in range(len(weak)):
            row = start + r
            lost = gained = splat(0)
            channel, s = 0, held - 1
            for a in range(size):
                channel, s = (channel, s + 1) if s < rank - 1 else (channel + 1, held)
                pairs = s * (s + 1) // 2
                block = channel * free
                first = max(0, a - free) if coupling else block
                value = load(rhs, (channel, s, r, c))
                for t in range(held):
                    value -= load(gram, (channel, pairs + t, r, 0)) * load(factor, (channel, t, row, c))
                neighbours = (channel > 0) + (channel < channels - 1)
                diagonal = load(gram, (channel, pairs + s, r, 0)) + splat(ridge[s] + coupling * neighbours)
                pivot = diagonal
                for b in range(first, a):
                    if b >= block:
                        entry = load(gram, (channel, pairs + held + b - block, r, 0))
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
            store(weak, (r, c), lost)
            all_lost += lost
            explained[row] += np.float64(total(gained))
    return bool(total(all_lost) != 0)
