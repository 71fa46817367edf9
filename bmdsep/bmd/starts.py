"""Starting factors for the ALS. Each channel starts alone, with all row gains at one."""

import numpy as np

from ..compute.arrays import Array
from ..compute.threads import spread
from .dmd import dmd_terms
from .factors import Terms

_EXTRA = 8  # Spare vectors, which speed up the subspace iteration.


def svd_start(clip: Array, rank: int, *, minus: Terms | None = None, passes: int = 12) -> Terms:
    """The leading `rank` singular triplets of each column's (height, frames) slice of `clip - minus`.

    Images get UΣ and column gains get Vᵀ. Terms beyond the size of a slice are zero.
    """
    frames, channels, height, width = clip.shape
    images = np.zeros((channels, rank, height, width), np.float32)
    columns = np.zeros((channels, rank, frames, width), np.float32)
    kept = min(rank, frames, height)

    def some(start: int, stop: int, c: int) -> None:
        slices = (
            np.ascontiguousarray(clip[:, c, :, start:stop]).transpose(2, 0, 1).astype(np.float32, order="C")
        )
        if minus is not None:
            for image, rows, gains in zip(*(array[c] for array in minus.arrays), strict=True):
                slices -= image.T[start:stop, None] * rows * gains.T[start:stop, :, None]
        scaled, right = _leading_triplets(slices, kept, passes)
        images[c, :kept, :, start:stop] = scaled.transpose(1, 2, 0)
        columns[c, :kept, :, start:stop] = right.transpose(2, 1, 0)

    for channel in range(channels):
        spread(some, width, channel, grain=max(1, min(32, 2**21 // (frames * height))))
    return Terms(images, np.ones((channels, rank, frames, height), np.float32), columns)


def _leading_triplets(slices: Array, rank: int, passes: int) -> tuple[Array, Array]:
    """(UΣ)ᵀ and V for a stack of transposed slices, by subspace iteration: full SVDs take far longer."""
    _, frames, height = slices.shape
    size = min(rank + _EXTRA, frames, height)
    probe = np.random.default_rng(0).standard_normal((height, size), np.float32)
    energy = np.square(slices).sum(axis=(1, 2)).sum(dtype=float)
    dropped = np.inf
    for _ in range(passes):
        basis = np.linalg.qr(slices @ probe).Q
        projected = (basis.mT @ slices).astype(float)
        squares, turn = np.linalg.eigh(projected @ projected.mT)
        squares, turn = squares[:, ::-1], turn[:, :, ::-1]
        scaled = turn.mT @ projected
        before, dropped = dropped, energy - squares[:, :rank].sum()
        if before - dropped <= 3e-4 * dropped + 1e-9 * energy:
            break
        probe = (
            scaled.mT / np.sqrt(np.maximum(squares[:, None], 1e-12 * squares[:, None, :1]) + 1e-30)
        ).astype(np.float32)
    right = basis @ turn[:, :, :rank].astype(np.float32)
    sign = np.where(right.sum(axis=1, keepdims=True) < 0, -1, 1)  # So that term 1 is a positive image.
    return scaled[:, :rank] * sign.mT, right * sign


def dmd_start(clip: Array, rank: int, *, stillest_only: bool = False) -> Terms:
    """Images from the DMD modes and column gains from the eigenvalues' powers, the stillest mode first.

    Of a conjugate pair, one term takes the real parts and the other the imaginary parts.
    With `stillest_only`, two terms hold the real part of the stillest mode, and no other.
    """
    frames, channels, height, width = clip.shape
    count = 2 if stillest_only else rank
    images = np.zeros((channels, count, height, width), np.float32)
    columns = np.zeros((channels, count, frames, width), np.float32)
    for c in range(channels):
        modes, powers = dmd_terms(clip[:, c], rank, stillest_only=stillest_only)
        images[c, : len(modes)] = modes
        columns[c, : len(modes)] = powers[:, :, None]
    return Terms(images, np.ones((channels, count, frames, height), np.float32), columns)
