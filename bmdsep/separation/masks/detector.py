"""Foreground masks from a clip and its background."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import Grid
from . import active_windows
from .cues import Moment, Window
from .frame_pairs import FramePairs
from .frame_statistics import patch_side
from .network import SURE, weigh
from .objects import Changes, Rules, find_objects, heed_salience, subject_odds
from .outline import draw
from .residual import Residual
from .statistics import PixelStatistics

LAG = 2  # A frame is judged beside those this many before and after it.
CLEAR = 20.0  # Gray levels. A speck needs this much change, and half the contrast of what moves.
BATCH_CELLS = 1_000_000  # Residuals are made for this many cells at a time, or for two frames.


class Pending(NamedTuple):
    """A frame that waits for those after it."""

    frame: Array
    background: Array
    state: int
    residual: Residual
    mask: Array  # Blank, to be drawn on.


@dataclass(frozen=True)
class Detector:
    """What `learn_detector` found out about a clip."""

    grid: Grid
    clipped: Array  # (channels, rows, columns): true where the scene is usually saturated.
    norms: PixelStatistics  # Of the whole sample...
    by_state: dict[int, PixelStatistics]  # ...and of each state of the light that it shows well.
    smallest: float  # The side in pixels of the smallest moving thing that the clip seems to need.
    rules: Rules
    roi: Array | None  # (height, width)
    roi_cells: Array | None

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
                self._draw_some(recent, min(drawn, LAG), ready)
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
            residual = Residual.between(frame, background, self.grid, self.clipped)
            return Pending(frame, background, int(seen.states[first + j]), residual, masks[first + j])

        step = max(BATCH_CELLS // self.clipped[0].size // 2 * 2, 2)
        return (spread(prepare, min(step, len(masks) - first), first) for first in range(0, len(masks), step))

    def _draw_some(self, recent: Sequence[Pending], first: int, count: int) -> None:
        def draw_one(j: int, _: int) -> None:
            j += first
            # At an end of the clip the other side stands in.
            others = [k for k in (j - LAG, j + LAG) if 0 <= k < len(recent)] or [len(recent) - 1 - j]
            before, after = (recent[others[end]].residual.change for end in (0, -1))
            self._draw(recent[j], Moment(recent[j].residual, before, after))

        spread(draw_one, count)

    def _draw(self, pending: Pending, moment: Moment) -> None:
        norms = self.by_state.get(pending.state, self.norms)
        loudness = norms.loudness(moment.now, patch_side(*self.grid.shape))
        for window in self._windows(moment.now, norms, loudness):
            cells = np.s_[window.top : window.top + window.height, window.left : window.left + window.width]
            images = *moment.now, moment.before, moment.after
            changes = Changes(*(image[cells] for image in images))
            odds = weigh(moment, norms, loudness, window)[:, : len(changes.now), : changes.now.shape[1]]
            heed_salience(odds[0], changes, norms)
            odds = subject_odds(odds, changes, self.rules, max(norms.contrast / 2, CLEAR))
            if self.roi_cells is not None:
                odds[~self.roi_cells[cells]] = -SURE
            if (objects := find_objects(odds, changes, self.rules, moment.before.size)) is None:
                continue
            pair = pending.frame, pending.background
            part = draw(objects, changes.sizes(), window.top, window.left, self.grid, pair)
            top, left = self.grid.row_edges[window.top], self.grid.column_edges[window.left]
            pending.mask[top : top + len(part), left : left + part.shape[1]] = part
        if self.roi is not None:
            np.multiply(pending.mask, self.roi, out=pending.mask)

    def _windows(self, residual: Residual, norms: PixelStatistics, loudness: float) -> list[Window]:
        floor = max(active_windows.FAINT * norms.contrast, active_windows.PULSE)
        rule = active_windows.DEVIATIONS * loudness, floor, active_windows.ENOUGH
        if self.rules.threshold is not None:
            rule = 0.0, self.rules.threshold, 0.0
        return active_windows.windows_round(active_windows.changed_tiles(residual, norms.spreads, *rule))
