"""A still, matt scene under any mix of a few lights is a weighted sum of a few plates.

`plates` are (plates, channels, cells), `frames` (frames, channels, cells), and `shares` (frames, plates).
These are the paper's updates for terms whose gains are even, with a weight for each cell of each frame.
"""

import numpy as np

from ....compute.arrays import Array
from ..noise import MODEL_ERROR

CUTOFFS = (12.0, 6.0, 3.0, 3.0)  # The residual, in tolerances, past which a cell fades out, round by round.
UNSEEN = 0.002  # The weight that holds a plate where no frame shows it.
_SOME_CELLS = 400  # Enough to choose a start by.


def mixed(shares: Array, plates: Array) -> Array:
    return np.tensordot(shares.astype(np.float32), plates, 1)


def misfits(frames: Array, expected: Array, noise: float) -> tuple[Array, Array]:
    """The squared difference of each cell in tolerances, and the squared tolerance."""
    gap, channels = frames - expected, frames.shape[1]
    allowed = np.square(expected.sum(axis=1) * np.float32(MODEL_ERROR / channels)) + np.float32(noise**2)
    return np.einsum("jcn,jcn->jn", gap, gap) / (channels * allowed), allowed


def fading(misfit: Array, cutoff: float) -> Array:
    return 1 / np.square(1 + misfit * np.float32(cutoff**-2))


def fit_shares(frames: Array, plates: Array, weights: Array, products: Array | None = None) -> Array:
    """The best shares for each frame. `products` are those of `pair_products(plates)`."""
    count = len(plates)
    gram = (weights @ (pair_products(plates) if products is None else products)).astype(float)
    gram = gram.reshape(-1, count, count)
    rhs = (frames * weights[:, None]).reshape(len(frames), -1) @ plates.reshape(count, -1).T
    gram += np.eye(count) * (1e-6 * np.einsum("jtt->jt", gram)[:, None] + 1e-20)
    return np.linalg.solve(gram, rhs[..., None])[..., 0].astype(np.float32)


def pair_products(plates: Array) -> Array:
    return np.einsum("scn,tcn->nst", plates, plates).reshape(plates.shape[2], -1)


def correction(residuals: Array, shares: Array, weights: Array) -> Array:
    """What to add to the plates to best explain the frames' `residuals`. `shares` must be `balanced`."""
    count = shares.shape[1]
    pairs = (shares[:, :, None] * shares[:, None]).reshape(len(shares), -1)
    gram = (pairs.T @ (weights + np.float32(UNSEEN))).reshape(count, count, -1)
    rhs = np.tensordot(shares.T, residuals * weights[:, None], 1)
    for s in range(count):  # Elimination, for all cells at once: far quicker than a solve for each.
        factors = gram[s + 1 :, s] / gram[s, s]
        gram[s + 1 :, s + 1 :] -= factors[:, None] * gram[s, s + 1 :]
        rhs[s + 1 :] -= factors[:, None] * rhs[s]
    for s in reversed(range(count)):
        rhs[s] -= np.einsum("tn,tcn->cn", gram[s, s + 1 :], rhs[s + 1 :])
        rhs[s] /= gram[s, s]
    return rhs


def balanced(shares: Array, plates: Array) -> tuple[Array, Array]:
    """The same frames, from shares whose columns are orthogonal and of unit mean square."""
    basis, triangle = np.linalg.qr(shares.astype(float))
    size = len(shares) ** 0.5
    return (basis * size).astype(np.float32), mixed(triangle / size, plates)


class Mixer:
    """Finds the shares of one frame at a time, starting from the nearest of the `known` ones."""

    def __init__(self, plates: Array, known: Array, noise: float) -> None:
        self._shape, self._noise = plates.shape[1:], noise
        self._plates = plates.reshape(*plates.shape[:2], -1)
        self._products = pair_products(self._plates)
        self._some = np.s_[..., :: 1 + 2 * (self._plates.shape[2] // _SOME_CELLS // 2)]
        self.known, self._starts = known, mixed(known, self._plates[self._some])

    def fit(self, frame: Array, seen: Array | None = None) -> tuple[Array, Array]:
        """The shares of a frame on the grid, and the picture that they give."""
        frames = frame.reshape(1, len(frame), -1)
        nearness = fading(misfits(frames[self._some], self._starts, self._noise)[0], CUTOFFS[1])
        shares = self.known[None, nearness.sum(axis=1).argmax()]
        for cutoff in CUTOFFS:
            misfit, allowed = misfits(frames, mixed(shares, self._plates), self._noise)
            weights = fading(misfit, cutoff) / allowed * (1 if seen is None else seen.ravel())
            shares = fit_shares(frames, self._plates, weights, self._products)
        return shares[0], mixed(shares[0], self._plates).reshape(self._shape)
