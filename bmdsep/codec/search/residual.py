"""What terms leave of a clip, and the equations that fit terms to it."""

import math

import numpy as np

from ...bmd.equations import Design, Equations, assemble
from ...bmd.factors import Terms
from ...compute.arrays import Array
from ...compute.jit import kernel
from ...compute.simd import LANES, aligned, load, padded, pick, reciprocal, splat, store, total
from ...compute.threads import spread
from ..bitstream.quantised import COLUMNS, LUMA, ROWS
from ..transforms.colour import from_rgb

_CACHED_VALUES = 2**17  # Of the images, while every frame passes over them.


class ClipResidual:
    """`values` is in luma and chroma, padded to whole vectors, and times the weights if there are any."""

    def __init__(self, clip: Array, weights: Array | None) -> None:
        """`weights` is (frames, height, width), on the squared error of each pixel."""
        frames, channels, height, self.width = clip.shape
        self.values = aligned(frames, channels, height, padded(self.width))
        self._weights = None
        if weights is not None:
            self._weights = np.ones((frames, 1, *self.values.shape[2:]), np.float32)
            self._weights[:, 0, :, : self.width] = weights

        def fill(j: int, _: int) -> None:
            from_rgb(clip[j], self.values[j])
            self.values[j, ..., self.width :] = 0
            if self._weights is not None:
                self.values[j] *= self._weights[j]

        spread(fill, frames)
        self.weighted = weights is not None
        self.norms = math.inf, math.inf  # Its squared norm, plain and weighted, as of the last `add`.

    def add(self, planes: list[list[Array]], sign: int) -> None:
        """Add `sign` times some terms."""
        images, rows, columns = _terms(planes).arrays
        rows *= sign
        weights = self.values[:0] if self._weights is None else self._weights
        grain = max(1, _CACHED_VALUES // images[:, :, 0].size)
        sums = spread(_add, images.shape[2], self.values, weights, images, rows[0], columns[0], grain=grain)
        self.norms = sum(plain for plain, _ in sums), sum(weighted for _, weighted in sums)

    def equations(self, planes: list[list[Array]], role: int) -> Equations:
        """For the rows, columns or images of some terms, which the residual must include."""
        terms = _terms(planes, images=role != LUMA)

        def design(clip: Array) -> Design:
            if role == COLUMNS:
                return Design.of_columns(clip, terms.images, terms.rows)
            return Design.of_rows(clip, terms, self.width) if role == ROWS else Design.of_images(clip, terms)

        return assemble(design(self.values), None if self._weights is None else design(self._weights))


def _terms(planes: list[list[Array]], images: bool = True) -> Terms:
    """Padded, with one channel of gains. Without `images`, those are left empty."""

    def stacked(roles: range) -> Array:
        count, width = planes[0][roles.start].shape
        result = aligned(len(roles), len(planes), count, padded(width))
        result[..., width:] = 0

        def copy(start: int, stop: int) -> None:
            for t in range(start, stop):
                for c, role in enumerate(roles):
                    result[c, t, :, :width] = planes[t][role]

        spread(copy, len(planes), grain=max(1, 2**19 // (count * width)))
        return result

    last = len(planes[0]) if images else LUMA
    return Terms(stacked(range(LUMA, last)), stacked(range(ROWS, COLUMNS)), stacked(range(COLUMNS, LUMA)))


@kernel
def _add(
    start: int, stop: int, clip: Array, weights: Array, images: Array, rows: Array, columns: Array
) -> tuple[float, float]:
    """To some rows of every frame."""
    channels, rank, _, width = images.shape
    plain = weighted = 0.0
    for j in range(len(clip)):
        squares = heavy = splat(0)
        for i in range(start, stop):
            for k in range(0, width, LANES):
                change = second = third = splat(0)
                for t in range(rank):
                    gain = load(columns, (t, j, k)) * pick(rows, (t, j, i))
                    change += load(images, (0, t, i, k)) * gain
                    if channels == 3:
                        second += load(images, (1, t, i, k)) * gain
                        third += load(images, (2, t, i, k)) * gain
                for c in range(channels):
                    if len(weights):
                        weight = load(weights, (j, 0, i, k))
                        value = load(clip, (j, c, i, k)) + change * weight
                        miss = value * reciprocal(weight)
                    else:
                        value = miss = load(clip, (j, c, i, k)) + change
                    store(clip, (j, c, i, k), value)
                    squares += miss * miss
                    heavy += miss * value
                    change, second = second, third
        plain += total(squares)
        weighted += total(heavy)
    return plain, weighted
