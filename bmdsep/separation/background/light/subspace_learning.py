"""Learning the illumination subspace: one more plate at a time, while light is left unexplained.

`stack` is the sample on the grid, (frames, channels, rows, columns), in order of time.
"""

from typing import NamedTuple

import numpy as np

from ....compute.arrays import Array
from ...grid import blur
from ..noise import CHANGED, normalised_errors, robust_weight
from .change_detection import drifted, in_several_frames, unexplained_light
from .occlusion import OCCLUDED, visibility
from .subspace import combine, fit_coefficients, orthogonalised, plate_update

MOST_PLATES = 10
FRAMES_A_PLATE = 5  # With fewer frames for each, plates would copy them.
LEAST_UNEXPLAINED = 0.015  # The share of a few frames that must be left, for another plate to be tried.
LEAST_GAIN = 0.0012  # The share of all the frames that it must explain. Spare plates would take in subjects.
FINAL_ROUNDS = 2
BESIDE = 0.3  # The weight of a cell next to changed light, such as the edge of a patch of sun.
SCALES = (12.0, 6.0, 4.0)  # Round by round, the residual in tolerances past which even relit cells fade out.


class Subspace(NamedTuple):
    plates: Array  # (plates, channels, rows, columns)
    coefficients: Array  # (frames, plates)
    weights: Array  # (frames, rows, columns): how far each cell is background.


def learn_subspace(stack: Array, plate: Array, noise: float, *, slow: bool) -> Subspace:
    """As many plates as explain enough, starting from one. `slow` is as in `change_detection`."""
    count, channels, *shape = stack.shape
    frames, plates = stack.reshape(count, channels, -1), plate.reshape(1, channels, -1)
    coefficients = np.median(frames.sum(axis=1) / np.maximum(plates.sum(axis=1), 1), axis=1, keepdims=True)
    visible = visibility(stack, plate, noise)
    relit, tried = np.zeros_like(visible), np.zeros(count, bool)

    def unexplained_by(coefficients: Array, plates: Array) -> Array:
        expected = combine(coefficients, plates).reshape(stack.shape)
        return unexplained_light(stack, expected, plate, noise, slow=slow)

    left = unexplained_by(coefficients, plates)
    while len(plates) < min(MOST_PLATES, 1 + count // FRAMES_A_PLATE):
        amounts = left.mean(axis=(1, 2))
        if in_several_frames(amounts * ~tried) < LEAST_UNEXPLAINED:
            break
        worst = int(np.argmax(amounts * ~tried))
        tried[worst] = True
        near = np.stack([blur(cells, 2) > 0.1 for cells in left]).reshape(count, -1)
        relit = np.maximum(relit, np.maximum(left.reshape(count, -1), near * np.float32(BESIDE)))
        # The new plate starts as the light that is left in the worst frame.
        new = (frames[worst] - combine(coefficients[worst], plates)) * (
            near[worst] & (visible[worst] > OCCLUDED)
        )
        start = np.pad(coefficients, [(0, 0), (0, 1)]), np.concatenate([plates, new[None]])
        trial = _alternate(frames, *start, relit, visible, noise)
        after = unexplained_by(*trial)
        if np.delete(amounts - after.mean(axis=(1, 2)), worst).sum() <= LEAST_GAIN * count:
            break
        (coefficients, plates), left = trial, after
    for _ in range(FINAL_ROUNDS * (len(plates) > 1)):
        # Light takes a leaf's shadow or a cloud away by degrees, texture and all, and a subject does not.
        faded = drifted(stack, combine(coefficients, plates).reshape(stack.shape), noise).reshape(count, -1)
        visible = np.maximum(visible, faded)
        coefficients, plates = _alternate(
            frames, coefficients, plates, np.maximum(relit, faded), visible, noise
        )
    errors = normalised_errors(frames, combine(coefficients, plates), noise)[0]
    weights = visible * robust_weight(errors, CHANGED)
    return Subspace(plates.reshape(-1, channels, *shape), coefficients, weights.reshape(count, *shape))


def _alternate(
    frames: Array, coefficients: Array, plates: Array, relit: Array, visible: Array, noise: float
) -> tuple[Array, Array]:
    """Reweighted alternating least squares over the `visible` cells that are `relit` or well explained."""
    errors, allowed = normalised_errors(frames, combine(coefficients, plates), noise)
    coefficients = fit_coefficients(
        frames, plates, np.maximum(relit, robust_weight(errors, CHANGED)) / allowed
    )
    for scale in SCALES:
        coefficients, plates = orthogonalised(coefficients, plates)
        expected = combine(coefficients, plates)
        errors, allowed = normalised_errors(frames, expected, noise)
        weights = visible * np.maximum(
            relit / (1 + errors * np.float32(scale**-2)), robust_weight(errors, CHANGED)
        )
        plates = plates + plate_update(frames - expected, coefficients, weights)
        coefficients = fit_coefficients(frames, plates, weights / allowed)
    return orthogonalised(coefficients, plates)
