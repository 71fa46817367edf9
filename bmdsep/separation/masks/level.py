"""One level of the image pyramid: a grid, and what a sample of the clip showed on it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import Grid
from .frame_pairs import FramePairs, LoadPairs
from .residual import Residual
from .statistics import FrameStatistics, PixelStatistics

STATE_FRAMES = 6  # A state of the light needs this many frames for statistics of its own.
SATURATED = 250.0


class Level(NamedTuple):
    grid: Grid
    clipped: Array  # (channels, rows, columns): true where the scene is usually saturated.
    statistics: PixelStatistics  # Of the whole sample...
    by_state: dict[int, PixelStatistics]  # ...and of each state of the light that it shows well.

    @classmethod
    def learn(cls, grid: Grid, load_pairs: LoadPairs, chosen: Array, probes: FramePairs) -> "Level":
        """From the `chosen` frames. A few `probes` tell where the scene saturates."""
        seen, expected = (sum(grid.shrink(image) > SATURATED for image in images) for images in probes[:2])
        clipped = np.asarray((seen > len(probes.frames) / 2) & (expected >= len(probes.frames) / 3))

        def statistics_of(start: int, stop: int) -> tuple[int, FrameStatistics]:
            seen = load_pairs(chosen[start:stop])
            residual = Residual.between(seen.frames[0], seen.background[0], grid, clipped)
            return int(seen.states[0]), FrameStatistics.of(residual)

        def pooled(some: Sequence[FrameStatistics]) -> PixelStatistics:
            return PixelStatistics.of(some, grid.cell_area**0.5)

        frames = spread(statistics_of, len(chosen))
        # A frame whose background is not known equals it, and says nothing of the noise.
        telling = [(state, one) for state, one in frames if one.energies.any(axis=0).mean() > 0.5] or frames
        states = {state: [one for its, one in telling if its == state] for state, _ in telling}
        by_state = {
            state: pooled(some) for state, some in states.items() if STATE_FRAMES <= len(some) < len(telling)
        }
        return cls(grid, clipped, pooled([one for _, one in telling]), by_state)

    def residual(self, frame: Array, background: Array) -> Residual:
        return Residual.between(frame, background, self.grid, self.clipped)

    def statistics_in(self, state: int) -> PixelStatistics:
        return self.by_state.get(state, self.statistics)
