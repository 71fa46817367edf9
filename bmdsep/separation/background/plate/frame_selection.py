"""Which frames show the background, cell by cell.

`stack` is the sample on the grid, (frames, channels, rows, columns), with its gains divided out.
"""

import numpy as np

from ....compute.arrays import Array
from ....compute.jit import kernel
from ....compute.threads import spread
from ...grid import blur, grown
from ..noise import CHANGED, squared_difference, squared_tolerance
from .ghosts import remove_ghosts

BANDWIDTH = 2.0  # Two frames support each other at a cell while within this many tolerances.
WINDOW = 1 / 16  # Radius of the box, applied four times, that pools support, as a share of the frame's side.
OUTVOTES = 1.7  # A choice gives way to a frame with so many times its support at that place.
NEAREST_SHARE = 16  # In a dynamic background, the nearest frames (one in this many) set the scale.
CORRELATED = 0.5  # The correlation with the plate below which the dark frames show nothing, or another light.
MISMATCH, MATCH = 16.0, 4.0  # Squared differences from the dark frames, in multiples of the typical one.


def select_frames(stack: Array, noise: float) -> Array:
    """A mosaic of frames: at each cell, the one whose neighbourhood the most other frames repeat.

    Things that move never repeat themselves over a whole neighbourhood, so a background that shows
    in a small minority of the frames still wins. Things that stand still do, and are removed as ghosts.
    """
    count, channels, rows, columns = stack.shape
    allowed = np.stack([squared_tolerance(frame, noise) for frame in stack]) * np.float32(3 * BANDWIDTH**2)
    support = np.zeros((count, rows, columns), np.float32)
    flat = stack.reshape(count, channels, -1), allowed.reshape(count, -1), support.reshape(count, -1)
    spread(_count_support, count, *flat, grain=8)
    support = np.log(support)

    pooled, radius = list(support), min(max(round(WINDOW * (rows * columns) ** 0.5), 1), 4)
    for _ in range(4):
        pooled = [blur(image, radius) for image in pooled]
    best = np.argmax(pooled, axis=0)[None]
    # In dense traffic no frame is clear over a wide neighbourhood, but each small place often is.
    local = np.stack([blur(image, 1) for image in support])
    chosen = blur(np.take_along_axis(support, best, 0)[0], 1)
    outvoted = local.max(axis=0) > np.log(OUTVOTES) + chosen
    best = np.where(grown(outvoted), local.argmax(axis=0), best)
    plate = np.take_along_axis(stack, best[None], 0)[0]
    remove_ghosts(plate, np.take_along_axis(support, best, 0)[0], stack, support, noise)
    return plate


def check_against_dark_frames(plate: Array, stack: Array, dark: Array) -> Array:
    """`plate`, patched from the frames of `stack` that agree with the `dark` frames where it does not.

    A light may be on only while someone is there. Dark frames make no plate, but tell which lit one is empty.
    """
    dim, bright = (image.mean(axis=0) - image.mean() for image in (np.median(dark, axis=0), plate))
    if float((dim * bright).sum()) <= CORRELATED * float(np.linalg.norm(dim) * np.linalg.norm(bright)):
        return plate
    gain = np.median(np.abs(bright)) / (np.median(np.abs(dim)) + 1e-6)
    expected = dim * gain + np.median(plate.mean(axis=0))
    own, *gaps = (blur(np.square(image.mean(axis=0) - expected), 1) for image in (plate, *stack))
    typical, best = np.median(own) + 1, np.argmin(gaps, axis=0)
    wrong = (own > MISMATCH * typical) & (np.min(gaps, axis=0) < MATCH * typical + own / MISMATCH)
    return np.where(grown(wrong), np.take_along_axis(stack, best[None, None], 0)[0], plate)


def background_weights(stack: Array, plate: Array, noise: float) -> tuple[Array, Array]:
    """How far each cell of each frame is background, (frames, rows, columns), and the plate that follows."""
    # Water differs from the plate in all frames but one. So does the ground that a stationary subject
    # left in the last frame, but there each frame is like the next.
    steps = [blur(squared_difference(a, b), 1) for a, b in zip(stack[::2], stack[1::2], strict=False)]
    median_step = np.sort(steps, axis=0)[(len(steps) - 1) // 2] if steps else 0
    for _ in range(2):
        errors = np.stack([blur(squared_difference(frame, plate), 1) for frame in stack])
        nearest = np.sort(errors, axis=0)[len(stack) // NEAREST_SHARE]
        errors /= np.maximum(
            CHANGED**2 * squared_tolerance(plate, noise), 4 * np.minimum(nearest, median_step)
        )
        weights = 1 / np.square(1 + np.square(np.minimum(errors, 1e3)))
        plate = np.einsum("jik,jcik->cik", weights, stack) / weights.sum(axis=0)
    return weights, plate


@kernel
def _count_support(start: int, stop: int, stack: Array, allowed: Array, support: Array) -> None:
    """A kernel density estimate over the frames, for each cell of each. 7 times as fast as NumPy."""
    count, channels, cells = stack.shape
    middle, last = channels // 2, channels - 1
    for j in range(start, stop):
        for other in range(count):
            for n in range(cells):  # One pass for gray and colour alike: gray counts its channel thrice.
                a = stack[j, 0, n] - stack[other, 0, n]
                b = stack[j, middle, n] - stack[other, middle, n]
                c = stack[j, last, n] - stack[other, last, n]
                support[j, n] += max(np.float32(1) - (a * a + b * b + c * c) / allowed[j, n], np.float32(0))
