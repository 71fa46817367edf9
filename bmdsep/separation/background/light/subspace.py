"""The illumination subspace: a matt scene under any mix of a few lights is a weighted sum of a few plates.

`plates` are (plates, channels, cells), `frames` (frames, channels, cells), and `coefficients`
(frames, plates). These are the paper's updates for terms with uniform gains, with a weight for each cell.
"""

import numpy as np

from ....compute.arrays import Array
from ..noise import normalised_errors, robust_weight

SCALES = (12.0, 6.0, 3.0, 3.0)  # The residual, in tolerances, past which a cell fades out, round by round.
RIDGE = 0.002  # The weight that holds a plate where no frame shows it.
_SOME_CELLS = 400  # Enough to choose a start by.


def combine(coefficients: Array, plates: Array) -> Array:
    return np.tensordot(coefficients.astype(np.float32), plates, 1)


def fit_coefficients(frames: Array, plates: Array, weights: Array, products: Array | None = None) -> Array:
    """The best coefficients for each frame. `products` are those of `pair_products(plates)`."""
    count = len(plates)
    gram = (weights @ (pair_products(plates) if products is None else products)).astype(float)
    gram = gram.reshape(-1, count, count)
    rhs = (frames * weights[:, None]).reshape(len(frames), -1) @ plates.reshape(count, -1).T
    gram += np.eye(count) * (1e-6 * np.einsum("jtt->jt", gram)[:, None] + 1e-20)
    return np.linalg.solve(gram, rhs[..., None])[..., 0].astype(np.float32)


def pair_products(plates: Array) -> Array:
    return np.einsum("scn,tcn->nst", plates, plates).reshape(plates.shape[2], -1)


def plate_update(residuals: Array, coefficients: Array, weights: Array) -> Array:
    """What to add to the plates to best explain the frames' `residuals`, for orthogonal `coefficients`."""
    count = coefficients.shape[1]
    pairs = (coefficients[:, :, None] * coefficients[:, None]).reshape(len(coefficients), -1)
    gram = (pairs.T @ (weights + np.float32(RIDGE))).reshape(count, count, -1)
    rhs = np.tensordot(coefficients.T, residuals * weights[:, None], 1)
    for s in range(count):  # Elimination, for all cells at once: far quicker than a solve for each.
        factors = gram[s + 1 :, s] / gram[s, s]
        gram[s + 1 :, s + 1 :] -= factors[:, None] * gram[s, s + 1 :]
        rhs[s + 1 :] -= factors[:, None] * rhs[s]
    for s in reversed(range(count)):
        rhs[s] -= np.einsum("tn,tcn->cn", gram[s, s + 1 :], rhs[s + 1 :])
        rhs[s] /= gram[s, s]
    return rhs


def orthogonalised(coefficients: Array, plates: Array) -> tuple[Array, Array]:
    """The same frames, from coefficients whose columns are orthogonal and of unit mean square."""
    basis, triangle = np.linalg.qr(coefficients.astype(float))
    size = len(coefficients) ** 0.5
    return (basis * size).astype(np.float32), combine(triangle / size, plates)


class SubspaceFitter:
    """Finds the coefficients of one frame at a time, starting from the nearest of the `known` ones."""

    def __init__(self, plates: Array, known: Array, noise: float) -> None:
        self._shape, self._noise = plates.shape[1:], noise
        self._plates = plates.reshape(*plates.shape[:2], -1)
        self._products = pair_products(self._plates)
        self._some = np.s_[..., :: 1 + 2 * (self._plates.shape[2] // _SOME_CELLS // 2)]
        self.known, self._starts = known, combine(known, self._plates[self._some])

    def fit(self, frame: Array) -> tuple[Array, Array]:
        """The coefficients of a frame on the grid, and the picture that they give."""
        frames = frame.reshape(1, len(frame), -1)
        similarity = robust_weight(
            normalised_errors(frames[self._some], self._starts, self._noise)[0], SCALES[1]
        )
        coefficients = self.known[None, similarity.sum(axis=1).argmax()]
        for scale in SCALES:
            errors, allowed = normalised_errors(frames, combine(coefficients, self._plates), self._noise)
            weights = robust_weight(errors, scale) / allowed
            coefficients = fit_coefficients(frames, self._plates, weights, self._products)
        return coefficients[0], combine(coefficients[0], self._plates).reshape(self._shape)
