"""How much of a frame its background explains. Where it explains almost none, no mask can be trusted."""

from collections.abc import Iterable

import numpy as np

from ...compute.arrays import Array
from .residual import Residual

TILE = 12  # Cells along the side of a tile.
PLAIN = 3.0  # Gray levels. A tile is explained when the residual has less detail than this...
LEFT_OVER = 0.5  # ...or less than this share of the variance of the frame's detail.
LEAST_EXPLAINED = 0.12  # The share of the tiles. Leaves that hide most of a scene leave twice as much.


def warnings_for(residuals: Iterable[Residual]) -> tuple[str, ...]:
    """The second best of a few frames counts: a crowd may hide the scene, and one frame may be the plate."""
    if sorted(map(explained_share, residuals))[-2:][0] >= LEAST_EXPLAINED:
        return ()
    return (
        "the background explains almost none of a frame, as when the camera follows its subject or "
        "all of the scene moves, so the masks can't be trusted. Give a fixed view with some still ground",
    )


def explained_share(residual: Residual) -> float:
    """The share of a frame's tiles that its background explains. 1 for a frame too small to tell."""
    if min(residual.change.shape) < 3 * TILE:
        return 1.0
    left, whole = (_detail(image) for image in (residual.change, residual.level + residual.change))
    return float((left < np.maximum(PLAIN**2, LEFT_OVER * whole)).mean())


def _detail(image: Array) -> Array:
    """For each tile, the covariance of neighbouring cells, to which the sensor's noise adds nothing."""
    rows, columns = (size // TILE for size in image.shape)
    tiles = image[: rows * TILE, : columns * TILE].reshape(rows, TILE, columns, TILE)
    tiles = tiles - tiles.mean(axis=(1, 3), keepdims=True)
    return np.asarray((tiles[..., 1:] * tiles[..., :-1]).mean(axis=(1, 3)))
