"""The ALS in plain float64 NumPy, straight from the paper, as the check on the kernels.

X is (m, p, n, channels), and A, B and C are in the paper's layout with a last axis of channels.
"""

import numpy as np


def product(A, B, C):
    return np.einsum("itkc,ijtc,tjkc->ijkc", A, B, C)


def _solve(design, values, ridge, coupling):
    """One stacked least-squares problem, with the minimum norm: design (q, rank, c), values (q, c)."""
    count, rank, channels = design.shape
    blocks = np.zeros((channels * count, channels * rank))
    for c in range(channels):
        blocks[c * count : (c + 1) * count, c * rank : (c + 1) * rank] = design[..., c]
    differences = np.kron(np.diff(np.eye(channels), axis=0), np.eye(rank))
    matrix = np.vstack([blocks, np.diag(np.tile(np.sqrt(ridge), channels)), np.sqrt(coupling) * differences])
    target = np.zeros(len(matrix))
    target[: values.size] = values.T.ravel()
    return np.linalg.lstsq(matrix, target, rcond=1e-6)[0].reshape(channels, rank).T


def _image_ridge(rank, penalties):
    return np.array([penalties.lambda_background] + [penalties.lambda_foreground] * (rank - 1)) ** 2 / 2


def sweep(X, A, B, C, penalties):
    A, B, C = (factor.astype(float) for factor in (A, B, C))
    (m, p, n, _), rank = X.shape, A.shape[1]
    for i, j in np.ndindex(m, p):
        design = (A[i] * C[:, j]).transpose(1, 0, 2)
        B[i, j] = _solve(design, X[i, j], np.full(rank, penalties.beta**2 / 2), penalties.coupling)
    for j, k in np.ndindex(p, n):
        ridge = np.full(rank, penalties.gamma**2 / 2)
        C[:, j, k] = _solve(A[:, :, k] * B[:, j], X[:, j, k], ridge, penalties.coupling)
    for i, k in np.ndindex(m, n):
        A[i, :, k] = _solve(
            B[i] * C[:, :, k].transpose(1, 0, 2), X[i, :, k], _image_ridge(rank, penalties), 0
        )
    return A, B, C


def objective(X, A, B, C, penalties):
    A, B, C = (factor.astype(float) for factor in (A, B, C))
    return (
        np.sum((X - product(A, B, C)) ** 2)
        + np.sum(A**2, axis=(0, 2, 3)) @ _image_ridge(A.shape[1], penalties)
        + penalties.beta**2 / 2 * np.sum(B**2)
        + penalties.gamma**2 / 2 * np.sum(C**2)
        + penalties.coupling * (np.sum(np.diff(B) ** 2) + np.sum(np.diff(C) ** 2))
    )


def paper_layout(clip, terms):
    """X, A, B and C from the package's own axis order."""
    return (
        clip.transpose(2, 0, 3, 1).astype(float),
        terms.images.transpose(2, 1, 3, 0),
        terms.rows.transpose(3, 2, 1, 0),
        terms.columns.transpose(1, 2, 3, 0),
    )
