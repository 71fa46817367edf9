"""Defocus and motion blur. A blurred plate is the plate plus a weighted sum of what a few blurs change."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...grid import blur
from ..noise import robust_weight

BLURS = (1,), (2, 2), (4, 4, 4)  # Box radii, applied in turn: Gaussians of about 0.8, 2 and 4.5 pixels.
CANDIDATES, POINTS = 20_000, 1500  # Pixels that are looked at, and the sharpest of them that are kept.
SCALES = (40.0, 16.0, 8.0, 8.0)  # Gray levels past which a point fades out, round by round.
RIDGE = 0.003  # Relative to the data. The three blurs are much alike.
PATCHES, PATCH, INSET = 4, 48, 5  # So many along each side, of this side, and this border where they join.


@dataclass(frozen=True)
class Defocus:
    """Reads a frame's sharpness from its middle channel, at points on the plate's edges."""

    rows: Array
    columns: Array
    blurs: Array  # (blurs, points)

    @classmethod
    def of(cls, plate: Array) -> "Defocus":
        image = plate[len(plate) // 2]
        places = np.random.default_rng(0).integers(0, image.size, CANDIDATES)
        blurs = np.stack([_blur_image(image, radii).ravel()[places] for radii in BLURS])
        sharpest = np.argsort(-np.abs(blurs).sum(axis=0), kind="stable")[:POINTS]
        return cls(*np.divmod(places[sharpest], image.shape[1]), blurs[:, sharpest])

    def at(self, image: Array) -> Array:
        """The points of an image, (channels, ..., height, width)."""
        return np.asarray(image[len(image) // 2][..., self.rows, self.columns], np.float32)

    def fit(self, residual: Array, gains: Array) -> tuple[Array, float]:
        """The coefficient of each blur, and the extra share of the points that they explain."""
        design, coefficients = self.blurs * gains, np.zeros(len(BLURS), np.float32)
        for scale in SCALES:
            weighted = design * robust_weight(np.square(residual - coefficients @ design), scale)
            gram = (weighted @ design.T).astype(float)
            gram += np.diag(RIDGE * np.diag(gram) + POINTS / 10)
            coefficients = np.linalg.solve(gram, weighted @ residual).astype(np.float32)
        before, after = (
            robust_weight(np.square(x), SCALES[-1]).mean()
            for x in (residual, residual - coefficients @ design)
        )
        return coefficients, float(after - before)


def sharpness(frames: Sequence[Array]) -> Array:
    """For each frame, the log of its fine detail over its coarse, against the others'. Gains cancel."""
    channels, height, width = frames[0].shape
    tops, lefts = (np.linspace(0, max(size - PATCH, 0), PATCHES).astype(int) for size in (height, width))

    def ratios(j: int, _: int) -> Array:
        image = frames[j][channels // 2]
        mosaic = np.block([[image[y : y + PATCH, x : x + PATCH] for x in lefts] for y in tops])
        blurs = list(accumulate((1, 2, 4), blur, initial=mosaic.astype(np.float32)))[1:]
        tiles = (
            np.square(a - b).reshape(PATCHES, -1, PATCHES, len(a[0]) // PATCHES) for a, b in pairwise(blurs)
        )
        fine, coarse = (tile[:, INSET:-INSET, :, INSET:-INSET].sum(axis=(1, 3)) + 1e-3 for tile in tiles)
        return np.log(fine / coarse).ravel() / 2

    values = np.stack(spread(ratios, len(frames)))
    return np.asarray(np.median(values - np.median(values, axis=0), axis=1))


def blur_images(plate: Array) -> Array:
    """What each blur adds to a plate, (channels, blurs, height, width)."""
    return np.stack([np.stack([_blur_image(image, radii) for radii in BLURS]) for image in plate])


def _blur_image(image: Array, radii: tuple[int, ...]) -> Array:
    blurred = image = np.ascontiguousarray(image)
    for radius in radii:
        blurred = blur(blurred, radius)
    return np.asarray(blurred - image)
