"""The squared error as a quadratic in one factor, with the other two fixed.

A `Design` puts the clip and those two in the one form of `kernels`. The ALS solves its equations a strip at a
time, as they are made. The codec takes many small steps on them, so it has them assembled.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..compute.arrays import Array
from ..compute.simd import LANES, aligned, padded
from ..compute.threads import spread, thread_count
from . import kernels
from .factors import Terms
from .tiles import TILE

BLOCK = 64  # Rows of the factor that share one packing of the right factor.


class Design(NamedTuple):
    """The constructors take a clip and terms whose last axes are padded. `width` is the clip's own."""

    clip: Array  # (channels, r, q, c), or (channels, r, c, q) with `across`.
    left: Array
    right: Array
    across: Array | None  # `right` with its last two axes swapped.

    @classmethod
    def of_rows(cls, clip: Array, terms: Terms, width: int) -> "Design":
        return cls(clip.transpose(1, 0, 2, 3), terms.columns, _transposed(terms.images, width), terms.images)

    @classmethod
    def of_columns(cls, clip: Array, images: Array, rows: Array) -> "Design":
        return cls(clip.transpose(1, 0, 2, 3), rows, images, None)

    @classmethod
    def of_images(cls, clip: Array, terms: Terms) -> "Design":
        return cls(clip.transpose(1, 2, 0, 3), _transposed(terms.rows, clip.shape[2]), terms.columns, None)

    def fill_rhs(self, start: int, held: int, rhs: Array) -> None:
        """`rhs` is (channels, rank, block, c). A factor with one channel serves them all."""
        other, across = (self.right, False) if self.across is None else (self.across, True)
        for c, clip in enumerate(self.clip):
            kernels.build_rhs(
                start, held, self.left[c % len(self.left)], other[c % len(other)], clip, rhs[c], across
            )


@dataclass(frozen=True)
class Equations:
    """At each place of a factor, its terms f add fᵀ gram f - 2 rhsᵀ f to the squared error. Padded."""

    gram: Array  # (pairs, rows, columns), with pair (s, t <= s) at s (s + 1) / 2 + t.
    rhs: Array  # (channels, terms, rows, columns); gains have one channel.


def assemble(design: Design, weighing: Design | None = None) -> Equations:
    """The equations of terms whose channels share their gains.

    For a weighted error, `design` has the clip times its weights, and `weighing` has the weights as its clip.
    """
    if weighing is None:
        return Equations(_gram(design), _rhs(design))
    rank = design.left.shape[1]
    return Equations(np.concatenate([_rhs(_pairs(weighing, s))[0] for s in range(rank)]), _rhs(design))


def _pairs(design: Design, s: int) -> Design:
    """The design whose right-hand sides are the Gram entries of term s with those up to it."""

    def products(factor: Array) -> Array:
        return np.asarray(np.einsum("ctab,cab->tab", factor[:, : s + 1], factor[:, s])[None])

    if design.across is None:
        return Design(design.clip, products(design.left), products(design.right), None)
    return Design(design.clip, products(design.left), design.right[:1], products(design.across))


def _rhs(design: Design) -> Array:
    channels, rank, width = len(design.clip), design.left.shape[1], design.right.shape[3]
    summed = len(design.right) > 1  # Images on the right: the gains answer to all channels.
    count = design.clip.shape[1]
    blocks = padded(-(-count // BLOCK), thread_count())
    rhs = np.empty((1 if summed else channels, rank, count, width), np.float32)

    def block(start: int, stop: int) -> None:
        part = aligned(channels, rank, padded(stop - start, TILE), width)
        design.fill_rhs(start, 0, part)
        rhs[:, :, start:stop] = (part.sum(axis=0, keepdims=True) if summed else part)[:, :, : stop - start]

    spread(block, count, grain=padded(-(-count // blocks), TILE))
    return rhs


def _gram(design: Design) -> Array:
    (_, rank, depth, width), left = design.right.shape, design.left[0]
    count, pairs = design.clip.shape[1], [(s, t) for s in range(rank) for t in range(s + 1)]
    gram = aligned(len(pairs), padded(count, TILE), width)

    def some(start: int, stop: int) -> None:
        lefts, rights = aligned(1, gram.shape[1], left.shape[2]), aligned(width // LANES, depth, LANES)
        lefts[0, count:] = 0
        for pair, (s, t) in enumerate(pairs[start:stop], start):
            np.multiply(left[s], left[t], out=lefts[0, :count])
            kernels.build_shared_gram(s, t, lefts, design.right, gram[pair : pair + 1], rights)

    spread(some, len(pairs), grain=-(-len(pairs) // (2 * thread_count())))
    return gram


def _transposed(factor: Array, size: int) -> Array:
    """`factor` with its last two axes swapped; `size` is the length of the last without padding."""
    channels, rank, count, _ = factor.shape
    result = aligned(channels * rank, size, padded(count))
    source = factor.reshape(channels * rank, count, -1)
    spread(kernels.transpose, len(source), source, result, grain=max(1, 2**19 // source[0].size))
    return result.reshape(channels, rank, size, -1)
