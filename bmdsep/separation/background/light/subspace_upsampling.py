"""Several plates at full resolution, from their shares and weights on the grid."""

from collections.abc import Sequence

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...grid import Grid, blur, owners
from .change_detection import COVERED
from .subspace import correction, mixed
from .subspace_learning import Mixture
from .texture import BLACK

CUTOFFS = (np.inf, 12.0, 6.0)  # Gray levels past which a pixel fades out, round by round.
_BAND = 2**20  # Values that are worked on at once.


def enlarge_plates(frames: Sequence[Array], mixture: Mixture, first: Array, grid: Grid) -> Array:
    """The plates that best explain `frames`, (plates, channels, height, width).

    Where no frame shows one, it is `first` in the light that the grid has there.
    """
    count, (channels, height, width) = len(frames), frames[0].shape
    ratios = mixture.plates / (np.maximum(grid.shrink(first), 0) + np.float32(BLACK))
    # A subject reaches a little beyond the cells in which it is noticed.
    weights = np.stack([cells * blur(np.minimum(cells / COVERED, 1), 1) ** 4 for cells in mixture.weights])
    row_cells, column_cells, shares = owners(grid.row_edges), owners(grid.column_edges), mixture.shares

    def band(top: int, bottom: int) -> Array:
        def pixels(cells: Array) -> Array:
            return cells[..., row_cells[top:bottom], :].take(column_cells, axis=-1)

        plates = (pixels(ratios) * (first[:, top:bottom] + np.float32(BLACK))).reshape(
            len(ratios), channels, -1
        )
        prior = pixels(weights).reshape(count, -1)
        seen = np.stack([frame[:, top:bottom] for frame in frames]).reshape(count, channels, -1)
        for cutoff in CUTOFFS:
            gap = seen - mixed(shares, plates)
            misfit = np.einsum("jcn,jcn->jn", gap, gap) * np.float32(cutoff**-2 / channels)
            plates += correction(gap, shares, prior / (1 + misfit))
        return plates.reshape(len(plates), channels, -1, width)

    return np.concatenate(spread(band, height, grain=max(1, _BAND // (count * channels * width))), axis=2)


def usual_first(mixture: Mixture, plates: Array) -> tuple[Array, Array]:
    """Shares and plates for the same frames, with the first plate in the usual light of the lit ones."""
    shares = mixture.shares.astype(float)
    pictures = mixed(shares, mixture.plates.reshape(len(plates), -1)[:, ::7])
    levels = pictures.mean(axis=1)
    lit = np.flatnonzero(levels >= levels.max() / 4) if levels.max() > 0 else np.arange(len(levels))
    apart = [np.abs(pictures[lit] - pictures[j]).mean() for j in lit]
    usual = shares[lit[np.argmin(apart)]]
    # The other plates are then differences from it, which leave its brightness alone.
    means = plates.mean(axis=(1, 2, 3), dtype=float)
    basis = np.vstack([usual, np.linalg.svd(means[None])[2][1:]])
    return (shares @ np.linalg.pinv(basis)).astype(np.float32), mixed(basis, plates)
