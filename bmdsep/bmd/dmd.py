"""Dynamic mode decomposition of one channel, (frames, height, width), as a sum of real terms."""

from collections.abc import Iterator

import numpy as np

from ..compute.arrays import Array

_NEGLIGIBLE = 1e-12  # Of the largest squared singular value.
_MOST_GROWTH = 14.0  # Log of the largest power kept: a runaway mode must not overflow float32.


def dmd_terms(frames: Array, rank: int, *, stillest_only: bool = False) -> tuple[Array, Array]:
    """Images (terms, height, width) and weights over time (terms, frames), the stillest mode first.

    A real mode gives one term. A conjugate pair gives two, its real and its imaginary parts.
    With `stillest_only`, the terms add up to the real part of that one mode.
    """
    mixes, eigenvalues = _modes(frames, rank)
    logs = np.log(np.where(eigenvalues == 0, 1e-30, eigenvalues))
    blends, weights = [], []
    for mode in np.argsort(np.abs(logs), kind="stable")[: 1 if stillest_only else None]:
        exponent = logs[mode] * np.arange(len(frames))
        powers = np.exp(np.minimum(exponent.real, _MOST_GROWTH) + 1j * exponent.imag)
        paired = eigenvalues[mode].imag != 0
        if paired and eigenvalues[mode].imag < 0 and not stillest_only:
            continue
        mix = mixes[:, mode] * (2 if paired and not stillest_only else 1)
        blends += [mix.real, -mix.imag] if paired else [mix.real]
        weights += [powers.real, powers.imag] if paired else [powers.real]
    images = np.concatenate([np.array(blends) @ band for band in _bands(frames)], axis=1)
    return images.reshape(-1, *frames.shape[1:]), np.array(weights)


def _bands(frames: Array) -> Iterator[Array]:
    """The frames as rows of a float64 matrix, a few columns at a time."""
    count, height, width = frames.shape
    step = max(1, 2**21 // (count * width))
    for top in range(0, height, step):
        yield frames[:, top : top + step].astype(float).reshape(count, -1)


def _modes(frames: Array, rank: int) -> tuple[Array, Array]:
    """Each exact DMD mode times its amplitude, as a mix of the frames, and its eigenvalue.

    All of it follows from the frames' inner products, so no tall matrix is ever factorised.
    """
    count = len(frames)
    inner = np.zeros((count, count))
    for band in _bands(frames):
        inner += band @ band.T
    if not inner[:-1, :-1].any():  # No step to learn from: the mean frame, standing still.
        return np.full((count, 1), 1 / count, complex), np.ones(1, complex)
    squares, right = np.linalg.eigh(inner[:-1, :-1])
    kept = np.flatnonzero(squares > _NEGLIGIBLE * squares[-1])[-rank:]
    whiten = right[:, kept] / np.sqrt(squares[kept])
    eigenvalues, vectors = np.linalg.eig(whiten.T @ inner[:-1, 1:] @ whiten)
    mixes = np.vstack([np.zeros((1, len(kept))), whiten @ vectors]).astype(complex)
    overlap = mixes.conj().T @ inner
    amplitudes = np.linalg.lstsq(overlap @ mixes, overlap[:, 0], rcond=_NEGLIGIBLE)[0]
    return mixes * amplitudes, eigenvalues.astype(complex)
