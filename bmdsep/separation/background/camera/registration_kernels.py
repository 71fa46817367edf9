"""The loops of registration. `points` has rows of x, y, the template's value and its two slopes."""

import numpy as np

from ....compute.arrays import Array
from ....compute.jit import kernel

STEPS = 12  # On each level, at most.
CONVERGED = 0.02  # A step of fewer pixels than this ends a level.
SCALE = 1.0  # Of the Geman-McClure weights. A pyramid's detail has a spread of about 1.


@kernel
def gauss_newton(points: Array, image: Array, pose: Array, stiffness: float) -> None:
    """Refine `pose` in place, with this `stiffness` against shear."""
    count = points.shape[1]
    if not count:
        return
    # The points lie on a lattice, so the first and the last are its corners.
    x0, y0 = (points[0, 0] + points[0, -1]) / np.float32(2), (points[1, 0] + points[1, -1]) / np.float32(2)
    unit, seen, sums = np.float32(2 / max(image.shape)), np.empty(count, np.float32), np.empty((6, 7))
    for _ in range(STEPS):
        interpolate(points, image, pose, seen)
        _accumulate(points, seen, x0, y0, unit, sums)
        largest = _solve(sums, stiffness)
        zoom, turn, stretch, shear = (
            sums[2, 6] * unit,
            sums[3, 6] * unit,
            sums[4, 6] * unit,
            sums[5, 6] * unit,
        )
        a, b, c, d = zoom + stretch, shear - turn, shear + turn, zoom - stretch
        x, y = sums[0, 6] - a * x0 - b * y0, sums[1, 6] - c * x0 - d * y0
        for n in range(2):
            across, down = pose[n, 0], pose[n, 1]
            pose[n, 0] -= across * a + down * c
            pose[n, 1] -= across * b + down * d
            pose[n, 2] -= across * x + down * y
        if not largest > CONVERGED:
            break


@kernel
def _solve(sums: Array, stiffness: float) -> float:
    """Leave the step in the last column, and return its largest part."""
    typical = 0.0
    for a in range(6):
        typical += sums[a, a] / 6
    for a in range(6):
        sums[a, a] += (1e-4 if a < 4 else stiffness) * typical + 1e-6
    for a in range(6):
        for b in range(6):
            factor = (b != a) * sums[b, a] / sums[a, a]
            for n in range(7):
                sums[b, n] -= factor * sums[a, n]
    largest = 0.0
    for a in range(6):
        sums[a, 6] /= sums[a, a]
        largest = max(largest, abs(sums[a, 6]))
    return largest


@kernel
def interpolate(points: Array, image: Array, pose: Array, seen: Array) -> None:
    """The image at each point's place, or NaN outside it. 6 times as fast as `ndimage.map_coordinates`."""
    height, width = image.shape
    for n in range(len(seen)):
        x = pose[0, 0] * points[0, n] + pose[0, 1] * points[1, n] + pose[0, 2]
        y = pose[1, 0] * points[0, n] + pose[1, 1] * points[1, n] + pose[1, 2]
        seen[n] = np.nan
        if 0 <= x < width - 1 and 0 <= y < height - 1:
            k, i = int(x), int(y)
            upper = image[i, k] + (x - k) * (image[i, k + 1] - image[i, k])
            lower = image[i + 1, k] + (x - k) * (image[i + 1, k + 1] - image[i + 1, k])
            seen[n] = upper + (y - i) * (lower - upper)


@kernel
def _accumulate(points: Array, seen: Array, x0: float, y0: float, unit: float, sums: Array) -> None:
    """The normal equations for shift, zoom, turn and two shears, with the right-hand side last."""
    count = len(seen)
    rows, weights = np.empty((7, count), np.float32), np.empty(count, np.float32)
    for n in range(count):
        x, y, across, down = (
            (points[0, n] - x0) * unit,
            (points[1, n] - y0) * unit,
            points[3, n],
            points[4, n],
        )
        known = seen[n] == seen[n]
        residual = seen[n] - points[2, n] if known else np.float32(0)
        excess = np.float32(1) + residual * residual * np.float32(SCALE**-2)
        weights[n] = np.float32(known) / (excess * excess)
        rows[0, n], rows[1, n], rows[6, n] = across, down, residual
        rows[2, n], rows[3, n] = across * x + down * y, down * x - across * y
        rows[4, n], rows[5, n] = across * x - down * y, across * y + down * x
    for a in range(6):
        for b in range(a, 7):
            total = np.float32(0)
            for n in range(count):
                total += weights[n] * rows[a, n] * rows[b, n]
            sums[a, b] = total
            if b < 6:
                sums[b, a] = total
