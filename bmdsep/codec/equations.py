"""The squared error as a quadratic in one factor, from the kernels that the ALS uses."""

from dataclasses import dataclass

import numpy as np

from ..bmd import kernels
from ..bmd.tiles import TILE
from ..compute.arrays import Array
from ..compute.jit import kernel
from ..compute.simd import LANES, aligned, load, padded, pick, splat, store, total
from ..compute.threads import spread
from .quantised import COLUMNS, LUMA, ROWS

BLOCK = 32  # Rows of the factor that a thread takes at once.


@dataclass(frozen=True)
class Equations:
    """At each place of a factor, its terms f add fᵀ gram f - 2 rhsᵀ f to the squared error."""

    gram: Array  # (pairs, rows, columns), with pair (s, t <= s) at s (s + 1) / 2 + t.
    rhs: Array  # (channels, terms, rows, columns); gains have one channel.

    def diagonal(self, term: int) -> Array:
        return np.asarray(self.gram[term * (term + 3) // 2])


def stacked(planes: list[Array]) -> Array:
    """Planes in one array, each row padded with zeros to whole vectors."""
    count, width = planes[0].shape
    result = aligned(len(planes), count, padded(width))
    result[..., width:] = 0
    for target, plane in zip(result, planes, strict=True):
        target[:, :width] = plane
    return result


def build(clip: Array, terms: list[list[Array]], role: int) -> Equations:
    """The equations for the rows, columns or images of `terms`, fitted to a padded float32 `clip`."""
    channels, rank = clip.shape[1], len(terms)
    count, width = terms[0][role].shape
    gram = np.zeros((rank * (rank + 1) // 2, count, width), np.float32)
    rhs = np.zeros((channels if role == LUMA else 1, rank, count, width), np.float32)

    def factor(index: int, transposed: bool = False) -> Array:
        return stacked([term[index].T if transposed else term[index] for term in terms])

    if role == LUMA:
        left, others = factor(ROWS, True), [factor(COLUMNS)] * channels
        rights, views = others[:1], clip.transpose(1, 2, 0, 3)
    else:
        left = factor(COLUMNS if role == ROWS else ROWS)
        others = [factor(LUMA + c) for c in range(channels)]
        rights = [factor(LUMA + c, True) for c in range(channels)] if role == ROWS else others
        views = clip.transpose(1, 0, 2, 3)
    depth = rights[0].shape[1]

    def block(start: int, stop: int) -> None:
        lines = padded(stop - start, TILE)
        lefts, strip = aligned(len(gram), lines, padded(depth)), aligned(len(gram), lines, LANES)
        kernels.pair_up(start, 0, left, lefts)
        packed, part = aligned(depth, LANES), aligned(rank, lines, padded(width))
        for right in rights:
            for k in range(0, width, LANES):
                kernels.build_gram(k, 0, lefts, right, strip, packed)
                gram[:, start:stop, k : k + LANES] += strip[:, : stop - start, : width - k]
        for c, other in enumerate(others):
            kernels.build_rhs(start, 0, left, other, views[c], part, role == ROWS)
            rhs[c if role == LUMA else 0, :, start:stop] += part[:, : stop - start, :width]

    spread(block, count, grain=BLOCK)
    return Equations(gram, rhs)


def accumulate(clip: Array, terms: list[list[Array]], sign: int) -> float:
    """Add `sign` times the terms to the padded float32 `clip`, and return its squared norm."""
    rows = stacked([term[ROWS] for term in terms])
    rows *= sign
    columns = stacked([term[COLUMNS] for term in terms])
    energy = 0.0
    for c in range(clip.shape[1]):
        images = stacked([term[LUMA + c] for term in terms])
        grain = max(8, 2**22 // images.size)
        energy += sum(spread(_accumulate, len(clip), clip, c, images, rows, columns, grain=grain))
    return energy


@kernel
def _accumulate(
    start: int, stop: int, clip: Array, channel: int, images: Array, rows: Array, columns: Array
) -> float:
    rank, height, width = images.shape
    energy = 0.0
    for j in range(start, stop):
        for i in range(height):
            squares = splat(0)
            for k in range(0, width, LANES):
                value = load(clip, (j, channel, i, k))
                for t in range(rank):
                    value += load(images, (t, i, k)) * load(columns, (t, j, k)) * pick(rows, (t, j, i))
                store(clip, (j, channel, i, k), value)
                squares += value * value
            energy += total(squares)
    return energy
