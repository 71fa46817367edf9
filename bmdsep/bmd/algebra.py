"""The BM product, and the paper's layout of the factors."""

import numpy as np
from numpy.typing import ArrayLike

from ..compute.arrays import Array
from ..errors import check
from .factors import Terms


def bmp(A: ArrayLike, B: ArrayLike, C: ArrayLike) -> Array:
    """The Bhattacharya-Mesner product, X[i, j, k] = sum over t of A[i, t, k] B[i, j, t] C[t, j, k].

    A is (m, rank, n), B is (m, p, rank) and C is (rank, p, n); for colour, each has a last axis of
    channels. The result is the paper's tensor, (m, p, n[, channels]): rows, frames, columns.
    `swapaxes(0, 1)` makes frames of it.
    """
    A, B, C = np.asarray(A), np.asarray(B), np.asarray(C)
    fits = A.ndim in (3, 4) and A.ndim == B.ndim == C.ndim
    if fits:
        (m, rank, n, *channels), p = A.shape, B.shape[1]
        fits = (B.shape, C.shape) == ((m, p, rank, *channels), (rank, p, n, *channels))
    check(
        fits,
        f"Factors of {A.shape}, {B.shape} and {C.shape} don't fit. Give (m, r, n), (m, p, r), (r, p, n).",
    )
    return np.einsum("itk...,ijt...,tjk...->ijk...", A, B, C, dtype=np.result_type(A, B, C, np.float32))


_TO_PAPER = (2, 1, 3, 0), (3, 2, 1, 0), (1, 2, 3, 0)


def to_paper(terms: Terms) -> tuple[Array, ...]:
    """Views of A, B and C."""
    factors = [array.transpose(order) for array, order in zip(terms.arrays, _TO_PAPER, strict=True)]
    return tuple(factor[..., 0] if factor.shape[3] == 1 else factor for factor in factors)


def from_paper(*factors: Array) -> Terms:
    """The inverse of `to_paper`."""
    arrays = (factor.reshape(*factor.shape[:3], -1) for factor in factors)
    pairs = zip(arrays, _TO_PAPER, strict=True)
    return Terms(*(np.ascontiguousarray(array.transpose(np.argsort(order))) for array, order in pairs))


def factor_size(rank: int, frames: int, height: int, width: int) -> int:
    """The count of numbers in one channel's factors."""
    return rank * (height * width + height * frames + width * frames)
