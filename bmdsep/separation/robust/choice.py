"""Which frames show the background, cell by cell. The light has been divided out."""

import numpy as np

from ...bmd.jit import kernel
from ...bmd.terms import Array
from ...bmd.threads import spread
from ..masks.grid import blur
from ..masks.regions import areas, find_runs, paint, totals

WINDOW = 0.08
AGREE = 2.0
RELATIVE = 0.02
DIFFER = 4.0
ENOUGH = 0.1
EDGE_WEIGHT = 2.0
MARGIN = 0.5


def tolerance(image: Array, noise: float) -> Array:
    """The squared difference that noise and small errors in the light explain, for each cell."""
    return np.square(RELATIVE * image.mean(axis=0)) + np.float32(noise**2)


def distance(image: Array, plate: Array) -> Array:
    return np.square(image - plate).mean(axis=0)


def choose_plate(stack: Array, noise: float) -> Array:
    count, _, height, width = stack.shape
    support = np.zeros((count, height, width), np.float32)
    flat = stack.reshape(count, stack.shape[1], -1)
    spread(_count_support, count, flat, noise, support.reshape(count, -1), grain=8)
    support = np.log(support)
    radius = max(1, round(WINDOW * (height * width) ** 0.5))
    best = np.argmax([blur(blur(s, radius), radius) for s in support], axis=0)
    plate = np.take_along_axis(stack, best[None, None], 0)[0]
    held = np.take_along_axis(support, best[None], 0)[0]
    cap = np.float32(np.log(max(2, ENOUGH * count)))
    support, held = np.minimum(support, cap), np.minimum(held, cap)
    for _ in range(2):
        for j in range(count):
            _lift_ghosts(plate, held, stack[j], support[j], noise)
    return plate


def _lift_ghosts(plate: Array, held: Array, frame: Array, support: Array, noise: float) -> None:
    allowed = tolerance(plate, noise)
    differs = distance(frame, plate) > DIFFER**2 * allowed
    runs, count = find_runs(differs)
    if not count:
        return
    outlines = np.zeros((3, *differs.shape), np.float32)
    _outline(differs, plate, frame, outlines)
    in_plate, in_frame, length = (totals(outline, runs, count) for outline in outlines)
    floor = noise * length + 1e-6
    merit = EDGE_WEIGHT * np.log((in_plate + floor) / (in_frame + floor))
    merit += totals(support - held, runs, count) / areas(runs, count) * 2
    better = (merit > MARGIN) & (areas(runs, count) >= 6)
    if better.any():
        taken = blur(paint(np.zeros_like(held), runs, better), 1) > 0
        np.copyto(plate, frame, where=taken)
        np.copyto(held, support, where=taken)


def weigh_frames(stack: Array, plate: Array, noise: float) -> tuple[Array, Array]:
    """How far each cell of each frame counts as background, (frames, rows, columns)."""
    for _ in range(2):
        allowed = tolerance(plate, noise)
        far = np.stack([blur(distance(frame, plate) / allowed, 1) for frame in stack])
        rank = min(len(stack) - 1, len(stack) // 16)
        far /= np.maximum(WEIGH**2, 4 * np.partition(far, rank, axis=0)[rank])
        weights = 1 / np.square(1 + np.square(np.minimum(far, 1e3)))
        plate = np.einsum("jik,jcik->cik", weights, stack) / weights.sum(axis=0)
    return weights, plate


WEIGH = 3.0


@kernel
def _count_support(start: int, stop: int, stack: Array, noise: float, support: Array) -> None:
    count, channels, cells = stack.shape
    line = np.empty(cells, np.float32)
    unit = np.empty(cells, np.float32)
    for j in range(start, stop):
        for k in range(cells):
            level = RELATIVE * stack[j, channels // 2, k]
            unit[k] = 1 / (channels * AGREE**2 * (noise * noise + level * level))
        for other in range(count):
            for k in range(cells):
                line[k] = 0
            for c in range(channels):
                for k in range(cells):
                    gap = stack[j, c, k] - stack[other, c, k]
                    line[k] += gap * gap
            for k in range(cells):
                support[j, k] += max(np.float32(1) - line[k] * unit[k], np.float32(0))


@kernel
def _outline(differs: Array, plate: Array, frame: Array, outlines: Array) -> None:
    channels, height, width = plate.shape
    for i in range(height):
        for k in range(width):
            if not differs[i, k]:
                continue
            for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
                y, x = i + down, k + across
                if y < 0 or y >= height or x < 0 or x >= width or differs[y, x]:
                    continue
                # The outline may cut through a cell, so the step is taken from one cell further in.
                v, u = min(max(i - down, 0), height - 1), min(max(k - across, 0), width - 1)
                if not differs[v, u]:
                    v, u = i, k
                for c in range(channels):
                    outlines[0, i, k] += abs(plate[c, v, u] - plate[c, y, x])
                    outlines[1, i, k] += abs(frame[c, v, u] - frame[c, y, x])
                outlines[2, i, k] += channels
