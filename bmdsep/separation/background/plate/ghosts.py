"""Ghost removal: taking subjects that stood still for long out of the plate.

Counting frames cannot tell the background from a subject that covered it for most of the clip. Outlines can:
where a frame and the plate differ, the one that holds the subject has an edge all round the difference.
"""

import numpy as np

from ....compute.arrays import Array
from ....compute.jit import kernel
from ...components import areas, find_runs, paint, totals
from ...grid import GOLDEN, blur, closed
from ..noise import CHANGED, squared_difference, squared_tolerance

LEAST_CELLS = 6  # A smaller region has too short an outline to judge.
ENOUGH_SUPPORT = 0.2  # Whatever holds still for this share of the clip is as likely a background as any.
FAINT = 2.0  # An edge of this many times the noise proves little.
STEEP = 0.8  # The quantile of the plate's edges that tell a frame's sharpness...
SHARP = 0.9  # ...and the share of their contrast that a sharp frame keeps.
LEAST_ODDS = 1.5  # How many times the plate's outline must outweigh the frame's, at equal support.


def remove_ghosts(plate: Array, own_support: Array, stack: Array, support: Array, noise: float) -> None:
    """Patch `plate`, in place, wherever a frame of `stack` shows what lies behind it.

    `own_support` and `support` are the logarithms of how many frames repeat each cell of the two.
    """
    enough = np.float32(np.log(max(2, ENOUGH_SUPPORT * len(stack))))
    own_support, support = np.minimum(own_support, enough), np.minimum(support, enough)
    # Neighbouring frames are kept apart, or a subject that creeps away would drag its ghost along.
    order = np.argsort(np.arange(len(stack)) * GOLDEN % 1)
    for j in order[_are_sharp(stack, plate)[order]]:
        better = _better_cells(plate, stack[j], support[j] - own_support, noise)
        if better is not None:
            np.copyto(plate, stack[j], where=better)
            np.copyto(own_support, support[j], where=better)


def _are_sharp(stack: Array, plate: Array) -> Array:
    """Which frames keep the plate's edges. A shake blurs them all, and a marking then passes for a ghost."""
    own, seen = (np.diff(x[..., len(plate) // 2, ::2, :], axis=-1) for x in (plate, stack))
    if not (steep := np.abs(own) > np.quantile(np.abs(own), STEEP) if own.size else own > 0).any():
        return np.ones(len(stack), np.bool_)
    kept = np.median(seen[:, steep] / own[steep], axis=1)
    return np.asarray(kept >= min(SHARP, np.median(kept)))


def _better_cells(plate: Array, frame: Array, more_support: Array, noise: float) -> Array | None:
    """The cells in which the frame is the better background, or None if there are none."""
    # Closing keeps cells where the two match by chance from passing for an outline.
    differs = closed(squared_difference(frame, plate) > CHANGED**2 * squared_tolerance(plate, noise))
    runs, count = find_runs(differs)
    outlines = np.zeros((3, *differs.shape), np.float32)
    _weigh_outline(differs, plate, frame, outlines)
    *excesses, length = (totals(outline, runs, count) for outline in outlines)
    in_plate, in_frame = (np.sqrt(excess / (length + 1)) + FAINT * noise for excess in excesses)
    sizes = areas(runs, count)
    odds = in_plate / in_frame * np.exp(totals(more_support, runs, count) / sizes)
    better = (odds > LEAST_ODDS) & (sizes >= LEAST_CELLS)
    return blur(paint(np.zeros_like(more_support), runs, better), 1) > 0 if better.any() else None


@kernel
def _weigh_outline(differs: Array, plate: Array, frame: Array, outlines: Array) -> None:
    """Along the outline of `differs`: the squared excess of the plate's edge, that of the frame's, and 1.

    15 times as fast as NumPy.
    """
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
                excess = 0.0
                for c in range(channels):
                    excess += abs(plate[c, v, u] - plate[c, y, x]) - abs(frame[c, v, u] - frame[c, y, x])
                excess /= channels
                outlines[int(excess < 0), i, k] += excess * excess
                outlines[2, i, k] += 1
