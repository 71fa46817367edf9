"""Finding the plates that a scene needs beyond the first: one at a time, while light is left unexplained.

`stack` is the sample on the grid, (frames, channels, rows, columns), in order of time.
"""

from dataclasses import dataclass

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...grid import blur
from .change_detection import COVERED, WITNESSES, drifted, witnessed
from .subspace import balanced, correction, fading, fit_shares, misfits, mixed
from .texture import BLACK, SLIGHTLY, relit

MOST_PLATES = 10
FRAMES_A_PLATE = 5  # With fewer frames for each, plates would copy them.
WORTH = 0.015  # The share of a few frames that a plate must explain.
PAYS = 0.0012  # The same for all the frames together. Spare plates would take in subjects.
FAILURES = 2  # Seeds that may come to nothing.
POLISHES = 2
BESIDE = 0.3  # The weight of a cell next to changed light, such as the edge of a patch of sun.
CUTOFFS = (12.0, 6.0, 4.0)  # Round by round, the residual in tolerances past which even such cells fade out.
DOUBT = 0.05  # The trust in any other cell, which lets frames with the right texture undo a ghost.
CLOSE = 3.0  # The same for any other cell.


@dataclass(frozen=True)
class Mixture:
    """Plates on the grid, the shares of each frame, and how far each of its cells is background."""

    plates: Array  # (plates, channels, rows, columns)
    shares: Array  # (frames, plates)
    weights: Array  # (frames, rows, columns)


def unexplained(stack: Array, expected: Array, plate: Array, noise: float, *, slow: bool) -> Array:
    """1 where a frame differs from what is expected though nothing covers it, (frames, rows, columns).

    In a `slow` stack, whose frames are far apart, whatever came about without a jump counts too.
    """
    cells = np.stack(spread(lambda j, _: relit(stack[j], expected[j], plate, noise, SLIGHTLY), len(stack)))
    return np.maximum(cells, drifted(stack, expected, noise)) if slow else cells


def grow_plates(stack: Array, plate: Array, clear: Array, noise: float, *, slow: bool) -> Mixture:
    """As many plates as pay, starting from one. `clear` is from `uncovered`."""
    count, channels, *shape = stack.shape
    frames, plates = stack.reshape(count, channels, -1), plate.reshape(1, channels, -1)
    shares = np.median(frames.sum(axis=1) / np.maximum(plates.sum(axis=1), 1), axis=1, keepdims=True)
    background, tried = np.zeros((count, frames.shape[2]), np.float32), np.zeros(count, bool)

    def left_over(shares: Array, plates: Array) -> Array:
        return unexplained(stack, mixed(shares, plates).reshape(stack.shape), plate, noise, slow=slow)

    left, failures = left_over(shares, plates), 0
    while len(plates) < min(MOST_PLATES, 1 + count // FRAMES_A_PLATE) and failures < FAILURES:
        amounts = left.mean(axis=(1, 2))
        if witnessed(amounts * ~tried) < WORTH:
            break
        seed = int(np.argmax(amounts * ~tried))
        tried[seed] = True
        beside = np.stack([blur(cells, 2) > 0.1 for cells in left]) * np.float32(BESIDE)
        trusted = np.maximum(background, np.maximum(left, beside).reshape(count, -1))
        picture = _seed(
            stack[seed],
            mixed(shares[seed], plates).reshape(stack.shape[1:]),
            (beside[seed] > 0) & (clear[seed].reshape(shape) > COVERED / 2),
        )
        start = np.pad(shares, [(0, 0), (0, 1)]), np.concatenate([plates, picture.reshape(1, channels, -1)])
        trial = _alternate(frames, *start, trusted, clear, noise)
        after = left_over(*trial)
        gained = np.delete(amounts - after.mean(axis=(1, 2)), seed).sum()
        if gained > max(WORTH * WITNESSES, PAYS * count):
            (shares, plates), left, background = trial, after, trusted
        else:
            failures += 1
    for _ in range(POLISHES * (len(plates) > 1)):
        # Light takes a leaf's shadow or a cloud away by degrees, texture and all, and a subject does not.
        faded = drifted(stack, mixed(shares, plates).reshape(stack.shape), noise).reshape(count, -1)
        clear = np.maximum(clear, faded)
        shares, plates = _alternate(frames, shares, plates, np.maximum(background, faded), clear, noise)
    weights = clear * fading(misfits(frames, mixed(shares, plates), noise)[0], CLOSE)
    return Mixture(plates.reshape(-1, channels, *shape), shares, weights.reshape(count, *shape))


def _seed(frame: Array, expected: Array, lit: Array) -> Array:
    """What the frame adds where it is `lit` otherwise, and elsewhere what the light around would add."""
    base, known = np.maximum(expected, 0) + np.float32(BLACK), lit.astype(np.float32)
    around = np.stack([blur(blur(ratio * known, 4), 4) for ratio in (frame - expected) / base])
    return np.where(lit, frame - expected, base * around / (blur(blur(known, 4), 4) + np.float32(0.05)))


def _alternate(
    frames: Array, shares: Array, plates: Array, trusted: Array, clear: Array, noise: float
) -> tuple[Array, Array]:
    """Reweighted alternating least squares over the cells that are `trusted` or well explained."""
    misfit, allowed = misfits(frames, mixed(shares, plates), noise)
    shares = fit_shares(frames, plates, np.maximum(trusted, fading(misfit, CLOSE)) / allowed)
    for cutoff in CUTOFFS:
        shares, plates = balanced(shares, plates)
        expected = mixed(shares, plates)
        misfit, allowed = misfits(frames, expected, noise)
        weights = clear * np.maximum(
            (trusted + DOUBT) / (1 + misfit * np.float32(cutoff**-2)), fading(misfit, CLOSE)
        )
        plates = plates + correction(frames - expected, shares, weights)
        shares = fit_shares(frames, plates, weights / allowed)
    return balanced(shares, plates)
