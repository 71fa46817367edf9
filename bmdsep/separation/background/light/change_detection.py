"""Detecting changes of light that the background does not yet explain.

`stack` is the sample on the grid, (frames, channels, rows, columns), in order of time, and `expected` is its
background so far. In a `slow` stack, whose frames are far apart, whatever came about without a jump counts.
"""

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...grid import evenly
from ..noise import CHANGED, normalised_errors
from .texture import contrast_change, relit_cells

PROBES = 16, 8  # Frames that are examined for light: some from all over, and those that differ most.
LEAST_FRAMES = 2  # That must show a change.
LEAST_RELIT = 0.04  # The share of a frame that light must have changed...
SHADOWS = 0.05  # ...besides what subjects shade: as much as they cover, up to this share.
SUBJECT = 12.0  # Tolerances past which a cell that is not relit is a subject.
CONTRAST_CHANGE = 0.15  # The change in log contrast that shows stray light, or another tone curve.
SLIGHTLY = 1.7  # Tolerances past which a cell is worth another plate, once there are several.


def has_unexplained_light(stack: Array, expected: Array, plate: Array, noise: float, *, slow: bool) -> bool:
    """Whether one plate is too few."""
    count, flat = len(stack), (*stack.shape[:2], -1)
    errors = normalised_errors(stack.reshape(flat), expected.reshape(flat), noise)[0]
    changed = (errors > CHANGED**2).mean(axis=1)
    probes = np.union1d(evenly(count, PROBES[0]), np.argsort(changed)[-PROBES[1] :])

    def relit_share(n: int, _: int) -> float:
        j = probes[n]
        if contrast_change(stack[j], expected[j], noise) > CONTRAST_CHANGE:
            return 1.0
        if changed[j] < LEAST_RELIT:
            return 0.0
        relit = relit_cells(stack[j], expected[j], plate, noise).ravel()
        subjects = (errors[j] > SUBJECT**2) & (relit == 0)
        return float(relit.mean() - min(subjects.mean(), SHADOWS))

    if in_several_frames(np.array(spread(relit_share, len(probes)))) >= LEAST_RELIT:
        return True
    return (
        slow and in_several_frames(drifted(stack, expected, noise).mean(axis=(1, 2))) >= LEAST_RELIT + SHADOWS
    )


def unexplained_light(stack: Array, expected: Array, plate: Array, noise: float, *, slow: bool) -> Array:
    """1 where a frame differs from what is expected though nothing covers it, (frames, rows, columns)."""
    cells = np.stack(
        spread(lambda j, _: relit_cells(stack[j], expected[j], plate, noise, SLIGHTLY), len(stack))
    )
    return np.maximum(cells, drifted(stack, expected, noise)) if slow else cells


def in_several_frames(amounts: Array) -> float:
    """The amount that at least a few frames reach."""
    return float(np.sort(amounts)[-min(LEAST_FRAMES, len(amounts))])


def drifted(stack: Array, expected: Array, noise: float) -> Array:
    """1 where a cell has strayed from what is expected by steps that each pass for noise."""
    count, channels = stack.shape[:2]
    frames, expected = stack.reshape(count, channels, -1), expected.reshape(count, channels, -1)
    errors, allowed = normalised_errors(frames, expected, noise)
    residuals, gradual = frames - expected, np.zeros(errors.shape, bool)
    for order in range(count), reversed(range(count)):
        last = np.zeros_like(residuals[0])
        for j in order:
            follows = np.square(residuals[j] - last).mean(axis=0) < (CHANGED / 2) ** 2 * allowed[j]
            np.copyto(last, residuals[j], where=follows | (errors[j] < 1))
            gradual[j] |= follows
    return (gradual & (errors >= CHANGED**2)).reshape(count, *stack.shape[2:]).astype(np.float32)
