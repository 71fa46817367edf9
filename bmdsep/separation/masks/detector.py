"""Foreground masks from a clip and its background."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...compute.simd import padded
from ...compute.threads import spread
from ..grid import blur
from . import windows
from .cues import Evidence
from .frame_pairs import FramePairs
from .level import Level
from .network import predict
from .objects import Limits, add_saliency, find_objects, mark_point_target, subject_odds
from .outline import draw
from .residual import LAG, Neighbours, Residual
from .statistics import PixelStatistics
from .windows import Window

CLEAR = 20.0  # Gray levels. A speck needs this much change, and half the contrast of what moves.
COARSE_SHARE = 0.4  # Of the odds, before water or leaves, that come from half the resolution.
BATCH_CELLS = 1_000_000  # Residuals are made for this many cells at a time, or for two frames.


class Pending(NamedTuple):
    """A frame that waits for those after it."""

    frame: Array
    background: Array
    state: int
    residuals: tuple[Residual, ...]  # For each level.
    mask: Array  # Blank, to be drawn on.


@dataclass(frozen=True)
class Detector:
    """What `learn_detector` found out about a clip."""

    levels: tuple[Level, ...]  # The masks' own and, for a dynamic background, one of half its resolution.
    smallest: float  # The side in pixels of the smallest moving thing that the clip seems to need.
    limits: Limits
    warnings: tuple[str, ...]  # Phrases that say why the masks can't be trusted.

    def follow(self, stream: Iterable[FramePairs]) -> Iterator[Array]:
        """The masks for each of the clip's consecutive runs of frames. It looks LAG frames ahead.

        They are uint8 (frames, height, width), of 0 and 255.
        """
        waiting: deque[tuple[int, Array]] = deque()  # Masks, with the count of frames up to their last.
        recent: list[Pending] = []  # The last of the `drawn` frames, and all the `read` ones after them.
        read = drawn = 0
        for seen in stream:
            masks = np.zeros((len(seen.frames), *seen.frames.shape[2:]), np.uint8)
            waiting.append((read + len(masks), masks))
            for batch in self._batches(seen, masks):
                recent += batch
                read += len(batch)
                ready = max(read - LAG - drawn, 0)
                self._draw_some(recent, len(recent) - (read - drawn), ready)
                drawn += ready
                del recent[: -2 * LAG]
            while waiting and waiting[0][0] <= drawn:
                yield waiting.popleft()[1]
        self._draw_some(recent, len(recent) - (read - drawn), read - drawn)
        yield from (masks for _, masks in waiting)

    def masks(self, frames: Array, background: Array) -> Array:
        """The masks of a whole clip in one state of the light."""
        return next(self.follow([FramePairs(frames, background, np.zeros(len(frames), np.int64))]))

    def _batches(self, seen: FramePairs, masks: Array) -> Iterator[list[Pending]]:
        def prepare(j: int, _: int, first: int) -> Pending:
            frame, background = seen.frames[first + j], seen.background[first + j]
            residuals = tuple(level.residual(frame, background) for level in self.levels)
            return Pending(frame, background, int(seen.states[first + j]), residuals, masks[first + j])

        step = max(BATCH_CELLS // self.levels[0].clipped[0].size // 2 * 2, 2)
        return (spread(prepare, min(step, len(masks) - first), first) for first in range(0, len(masks), step))

    def _draw_some(self, recent: Sequence[Pending], first: int, count: int) -> None:
        def draw_one(j: int, _: int) -> None:
            j += first
            # At an end of the clip, the nearest other frames stand in.
            others = [k for k in range(j - LAG, j + LAG + 1) if 0 <= k < len(recent) and k != j] or [j]
            pairs = zip(recent[others[0]].residuals, recent[others[-1]].residuals, strict=True)
            self._draw(recent[j], [Neighbours(before.change, after.change) for before, after in pairs])

        spread(draw_one, count)

    def _draw(self, pending: Pending, near: Sequence[Neighbours]) -> None:
        evidence = [
            Evidence.of(residual, neighbours, level.statistics_in(pending.state))
            for level, residual, neighbours in zip(self.levels, pending.residuals, near, strict=True)
        ]
        residual, neighbours, statistics, noise_gain = evidence[0]
        grid, limits = self.levels[0].grid, self.limits
        for window in self._windows(residual, statistics, noise_gain):
            cells = np.s_[window.top : window.top + window.height, window.left : window.left + window.width]
            change, chroma = residual.change[cells], residual.chroma[cells]
            sizes = np.sqrt(np.square(change) + chroma / 3)
            noise = noise_gain * statistics.noise_in(cells, grid.shape)
            odds = predict(evidence[0], window)[:, : len(sizes), : sizes.shape[1]]
            for coarse in evidence[1:]:
                second = _upsampled_odds(coarse, window)[: len(sizes), : sizes.shape[1]]
                odds[0] += COARSE_SHARE * statistics.dynamic * (second - odds[0])
            add_saliency(odds[0], change, chroma, statistics)
            odds = subject_odds(odds, sizes, limits, max(statistics.contrast / 2, CLEAR))
            if limits.threshold is not None or limits.wants_specks:
                noise[:] = 0  # The user has said what counts.
            elif limits.is_default and odds.max() <= 0:
                mark_point_target(odds, change, Neighbours(*(image[cells] for image in neighbours)), noise)
            if (objects := find_objects(odds, noise, limits, residual.change, neighbours, window)) is None:
                continue
            pair = pending.frame, pending.background
            part = draw(objects, sizes, window.top, window.left, grid, pair)
            top, left = grid.row_edges[window.top], grid.column_edges[window.left]
            pending.mask[top : top + len(part), left : left + part.shape[1]] = part

    def _windows(self, residual: Residual, statistics: PixelStatistics, noise_gain: float) -> list[Window]:
        floor = max(windows.FAINT * statistics.contrast, windows.CODEC_STEP)
        rule = windows.DEVIATIONS * noise_gain, floor, windows.ENOUGH
        if self.limits.threshold is not None:
            rule = 0.0, self.limits.threshold, 0.0
        return windows.windows_around(windows.changed_tiles(residual, statistics.deviations, *rule))


def _upsampled_odds(coarse: Evidence, window: Window) -> Array:
    """The odds of a subject in a window, or a little more, from a level of half its resolution."""
    height, width = (padded(side // 2, windows.STRIDE) for side in window[2:])
    odds = predict(coarse, Window(window.top // 2, window.left // 2, height, width))[0]
    return blur(odds.repeat(2, axis=0).repeat(2, axis=1), 1)
