"""From a sample of a clip to its detector."""

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import Grid, evenly
from . import scale
from .detector import Detector
from .frame_pairs import FramePairs, LoadPairs
from .goodness_of_fit import warnings_for
from .objects import SPECK, Limits
from .residual import Residual
from .statistics import FrameStatistics, PixelStatistics

MOST_FRAMES = 40
PROBES = 6  # Of those frames, how many are searched at full resolution for small things.
STATE_FRAMES = 6  # A state of the light needs this many frames for statistics of its own.
SATURATED = 250.0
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
    grid = scale.coarsest_grid(height, width)
    clipped, statistics, by_state = _learn_on(grid, load_pairs, chosen, probes)

    pairs = zip(probes.frames, probes.background, strict=True)
    warnings = warnings_for([Residual.between(*pair, grid, clipped) for pair in pairs])

    def areas_in(j: int, _: int) -> Array:
        usual = by_state.get(int(probes.states[j]), statistics)
        return scale.blob_areas(probes.frames[j], probes.background[j], grid, usual)

    found = spread(areas_in, len(probes.frames))
    smallest = scale.smallest_side(found, height * width) or scale.ENOUGH * grid.cell_area**0.5
    if (finer := scale.grid_for(height, width, smallest, min_area)).shape != grid.shape:
        grid = finer
        clipped, statistics, by_state = _learn_on(grid, load_pairs, chosen, probes)
    threshold = None if threshold is None else min(max(float(threshold), 0.01), 1e6)
    if min_area is None:
        least = min(SPECK, min(LARGEST_SPECK * height * width, SPECK_SHARE * smallest**2) / grid.cell_area)
        limits = Limits(least, not scale.are_few(found), True, False, threshold)
    else:
        limits = Limits(min_area / grid.cell_area, False, False, min_area < SPECK * grid.cell_area, threshold)
    return Detector(grid, clipped, statistics, by_state, smallest, limits, warnings)


def _learn_on(
    grid: Grid, load_pairs: LoadPairs, chosen: Array, probes: FramePairs
) -> tuple[Array, PixelStatistics, dict[int, PixelStatistics]]:
    """Where the scene saturates, and the statistics of all the frames and of each state."""
    seen, expected = (sum(grid.shrink(image) > SATURATED for image in images) for images in probes[:2])
    clipped = np.asarray((seen > len(probes.frames) / 2) & (expected >= len(probes.frames) / 3))

    def statistics_of(start: int, stop: int) -> tuple[int, FrameStatistics]:
        seen = load_pairs(chosen[start:stop])
        residual = Residual.between(seen.frames[0], seen.background[0], grid, clipped)
        return int(seen.states[0]), FrameStatistics.of(residual)

    frames = spread(statistics_of, len(chosen))
    # A frame whose background is not known equals it, and says nothing of the noise.
    telling = [(state, one) for state, one in frames if one.energies.any(axis=0).mean() > 0.5] or frames
    states = {state: [one for its, one in telling if its == state] for state, _ in telling}
    well_shown = {state: some for state, some in states.items() if STATE_FRAMES <= len(some) < len(telling)}
    statistics = PixelStatistics.of([one for _, one in telling])
    return clipped, statistics, {state: PixelStatistics.of(some) for state, some in well_shown.items()}
