"""From a sample of a clip to its detector."""

from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import evenly
from . import scale
from .detector import Detector
from .frame_pairs import LoadPairs
from .goodness_of_fit import warnings_for
from .level import Level
from .objects import SPECK, Limits

MOST_FRAMES = 40
PROBES = 6  # Of those frames, how many are searched at full resolution for small things.
LARGEST_SPECK = 0.005  # The default least area is at most this share of a tiny frame...
SPECK_SHARE = 0.25  # ...and this share of the smallest thing that moves.


def detector_frames(count: int) -> Array:
    """The indices of the frames that `learn_detector` reads, in a sample of `count` frames."""
    return evenly(count, MOST_FRAMES)


def learn_detector(
    load_pairs: LoadPairs,
    count: int,
    *,
    threshold: float | None = None,
    min_area: float | None = None,
) -> Detector:
    """Learn a clip's noise, shadows and scale from a sample of `count` frames, spread evenly over it.

    `threshold`, in gray levels, replaces the limits learnt from the noise. Objects of fewer than
    `min_area` pixels are dropped.
    """
    chosen = detector_frames(count)
    probes = load_pairs(chosen[evenly(len(chosen), PROBES)])
    _, _, height, width = probes.frames.shape
    first = Level.learn(scale.coarsest_grid(height, width), load_pairs, chosen, probes)
    warnings = warnings_for(map(first.residual, probes.frames, probes.background))

    def areas_in(j: int, _: int) -> Array:
        usual = first.statistics_in(int(probes.states[j]))
        return scale.blob_areas(probes.frames[j], probes.background[j], first.grid, usual)

    found = spread(areas_in, len(probes.frames))
    smallest = scale.smallest_side(found, height * width) or scale.ENOUGH * first.grid.cell_area**0.5
    grid = scale.grid_for(height, width, smallest, min_area)
    levels = [first if grid.shape == first.grid.shape else Level.learn(grid, load_pairs, chosen, probes)]
    if levels[0].statistics.dynamic:
        levels.append(Level.learn(scale.halved(grid), load_pairs, chosen, probes))
    threshold = None if threshold is None else min(max(float(threshold), 0.01), 1e6)
    if min_area is None:
        least = min(SPECK, min(LARGEST_SPECK * height * width, SPECK_SHARE * smallest**2) / grid.cell_area)
        limits = Limits(least, not scale.are_few(found), True, False, threshold)
    else:
        limits = Limits(min_area / grid.cell_area, False, False, min_area < SPECK * grid.cell_area, threshold)
    return Detector(tuple(levels), smallest, limits, warnings)
