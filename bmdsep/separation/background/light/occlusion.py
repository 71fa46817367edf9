"""Which cells of a frame a subject covers, judged by texture while the frame's light is still unknown."""

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...components import areas, find_runs, paint
from ...grid import blur
from ..noise import BLACK
from .texture import compare_steps

NEIGHBOURS = 0.25  # The share of the frames that count as being in a frame's own light.
LOST = 0.1  # The weight of an edge that is merely gone, as the shadows are when the sun goes in.
NEW_STEPS = 0.12  # For each cell. Twice so many more than in the best neighbour leave a weight of 1/4.
OCCLUDED = 0.025  # The weight below which a cell is taken as covered.
ENCLOSED, HOLE = 0.1, 0.04  # Less than this weight all round so small a share of the frame covers it too.


def visibility(stack: Array, plate: Array, noise: float) -> Array:
    """Weights (frames, cells) for a `stack` on the grid, high where a frame has the plate's texture.

    Light adds edges of its own, so a frame is held against the others in its light. Of those, the ones that
    show the background then count, even if a subject stands there in most.
    """
    foreign = np.stack(spread(lambda j, _: _foreign_edges(stack[j], plate, noise).ravel(), len(stack)))
    nearest = np.argsort(_light_distances(stack), axis=1, kind="stable")
    neighbours = nearest[:, : max(1, round(NEIGHBOURS * len(stack)))]
    excess = foreign - np.stack([foreign[some].min(axis=0) for some in neighbours])
    weights = 1 / (1 + np.square(np.maximum(excess / np.float32(NEW_STEPS) - 1, 0))) ** 2
    # A plain subject has edges only at its outline.
    for cells in weights.reshape(len(stack), *plate.shape[1:]):
        runs, count = find_runs(cells > ENCLOSED)
        paint(
            cells, runs[(areas(runs, count) < HOLE * cells.size)[runs[:, 3]]], np.full(count, OCCLUDED / 10)
        )
    return np.asarray(weights, np.float32)


def _foreign_edges(frame: Array, plate: Array, noise: float) -> Array:
    """The density of the edges that the frame has and the plate lacks, and with less weight, the reverse."""
    (_, lost, added), (_, foreign, _) = compare_steps(frame, plate, noise), compare_steps(plate, frame, noise)
    return blur(blur(foreign + added + LOST * lost, 1), 1)


def _light_distances(stack: Array) -> Array:
    """How unlike the light of each two frames is, but for their overall brightness."""
    some = stack.reshape(*stack.shape[:2], -1)[..., :: 1 + 2 * (stack[0, 0].size // 600)]
    logs = np.log(np.maximum(some, 0) + np.float32(BLACK))
    logs -= np.median(logs[:, len(logs[0]) // 2], axis=1)[:, None, None]
    return np.stack([np.minimum(np.abs(logs - frame), 0.3).mean(axis=(1, 2)) for frame in logs])
