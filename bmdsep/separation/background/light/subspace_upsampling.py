"""The subspace's plates at full resolution, from the coefficients and weights that were found on the grid."""

from collections.abc import Sequence

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...grid import Grid, owners
from ..noise import BLACK
from .subspace import combine, plate_update
from .subspace_learning import Subspace

_BAND = 2**20  # Values that are worked on at once.


def upsample_plates(frames: Sequence[Array], subspace: Subspace, first: Array, grid: Grid) -> Array:
    """The plates that best explain `frames`, (plates, channels, height, width).

    Where no frame shows one, it is the `first` plate in the light that the grid has there.
    """
    count, (channels, height, width) = len(frames), frames[0].shape
    ratios = subspace.plates / (np.maximum(grid.shrink(first), 0) + np.float32(BLACK))
    row_cells, column_cells = owners(grid.row_edges), owners(grid.column_edges)

    def band(top: int, bottom: int) -> Array:
        def pixels(cells: Array) -> Array:
            return cells[..., row_cells[top:bottom], :].take(column_cells, axis=-1)

        start = (pixels(ratios) * (first[:, top:bottom] + np.float32(BLACK))).reshape(
            len(ratios), channels, -1
        )
        seen = np.stack([frame[:, top:bottom] for frame in frames]).reshape(count, channels, -1)
        residuals = seen - combine(subspace.coefficients, start)
        plates = start + plate_update(
            residuals, subspace.coefficients, pixels(subspace.weights).reshape(count, -1)
        )
        return plates.reshape(len(plates), channels, -1, width)

    return np.concatenate(spread(band, height, grain=max(1, _BAND // (count * channels * width))), axis=2)


def median_light_first(subspace: Subspace, plates: Array, lit: Array) -> tuple[Array, Array]:
    """Coefficients and plates in another basis, whose first plate is the medoid of the `lit` frames."""
    coefficients = subspace.coefficients.astype(float)
    pictures = combine(coefficients[lit], subspace.plates.reshape(len(plates), -1)[:, ::7])
    medoid = coefficients[lit][np.argmin([np.abs(pictures - picture).mean() for picture in pictures])]
    # The other plates are then differences from it, which leave its brightness alone.
    means = plates.mean(axis=(1, 2, 3), dtype=float)
    basis = np.vstack([medoid, np.linalg.svd(means[None])[2][1:]])
    return (coefficients @ np.linalg.pinv(basis)).astype(np.float32), combine(basis, plates)
