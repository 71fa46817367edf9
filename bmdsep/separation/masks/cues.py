"""The network's inputs for each cell: numbers from about 0 to 1, most of them relative to the clip."""

from typing import Any, NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel
from ...compute.simd import LANES, Scratch, if_above, load, padded, reciprocal, splat, store
from ..grid import cut
from .feature_maps import margin
from .residual import Neighbours, Residual
from .statistics import BLOCK, STEPS, TONE, TONES, PixelStatistics, bin_of, patch_side
from .windows import Window

# In the order in which `_write` stores them. The weights file holds these names.
CUES = (
    "change",
    "change / noise",
    "frame / background",
    "chroma",
    "chroma / noise",
    "surprisal near",
    "surprisal wide",
    "shadow texture",
    "least frame difference",
    "greatest frame difference",
    "frame gradient",
    "background gradient",
    "gradient difference",
    "smoothed change",
    "distance from nearby background",
    "noise",
    "median change",
    "change / peak",
    "activity",
    "tone surprisal",
    "change / median change",
    "signed change",
    "wide frame gradient",
    "wide gradient difference",
    "signed change before",
    "signed change after",
    "change / wide peak",
    "brightness",
    "cell side",
)
RIM = 2  # Cells round a window that its cues look at.
_scratch = Scratch()


class Evidence(NamedTuple):
    """All that a frame's cues are made from."""

    residual: Residual
    neighbours: Neighbours
    statistics: PixelStatistics
    noise_gain: float

    @classmethod
    def of(cls, residual: Residual, neighbours: Neighbours, statistics: PixelStatistics) -> "Evidence":
        return cls(residual, neighbours, statistics, statistics.noise_gain(residual))


def write_cues(evidence: Evidence, window: Window, maps: Array) -> None:
    """Fill feature maps that have a channel for each cue."""
    residual, neighbours, statistics, noise_gain = evidence
    wide = padded(window.width + 2 * RIM) + LANES
    near, lines = _scratch.carve((5, window.height + 2 * RIM, wide), (7, wide))
    for image, copy in zip((*residual, *neighbours), near, strict=True):
        cut(image, window.top - RIM, window.left - RIM, copy)
    np.sqrt(near[2], out=near[2])
    (height, width), side = residual.level.shape, patch_side(*residual.level.shape)
    rows = np.minimum(np.arange(window.top, window.top + window.height, dtype=np.uint32), height - 1)
    columns = np.minimum(np.arange(window.left, window.left + window.width, dtype=np.uint32), width - 1)
    scales = noise_gain, statistics.peak, statistics.activity, statistics.wide_peak, statistics.cell_side
    start = margin(window.width)
    _write(near, *statistics[:4], np.array(scales, "f4"), rows // side, columns // side, start, lines, maps)


@kernel
def _most(a: Any, b: Any) -> Any:
    return if_above(a, b, a, b)


@kernel
def _least(a: Any, b: Any) -> Any:
    return if_above(a, b, b, a)


@kernel
def _size(a: Any) -> Any:
    return _most(a, splat(0) - a)


@kernel
def _against(size: Any, scale: Any) -> Any:
    """From 0 to 1, and a half where `size` equals `scale`."""
    return size * reciprocal(size + scale)


@kernel
def _write(
    near: Array,
    deviations: Array,
    surprisal: Array,
    tone_surprisal: Array,
    shadow_texture: Array,
    scales: Array,
    patch_rows: Array,
    patch_columns: Array,
    start: int,
    lines: Array,
    maps: Array,
) -> None:
    width = len(patch_columns)
    for i in range(len(patch_rows)):
        y, row = i + RIM, patch_rows[i]
        for k in range(width):
            column = patch_columns[k]
            level, value = near[0, y, k + RIM], near[1, y, k + RIM]
            for c in range(3):
                lines[c, k] = scales[0] * deviations[c, row, column]
            for c in range(2):
                lines[3 + c, k] = surprisal[row // BLOCK, column // BLOCK, np.uint8(bin_of(value)), c]
            lines[5, k] = shadow_texture[int(min(max(STEPS + 0.5 + STEPS * value / level, 0), 2 * STEPS))]
            lines[6, k] = tone_surprisal[int(min((level + value) / TONE, TONES - 1))]
        for k in range(0, width, LANES):
            x, n = k + RIM, start + i * (width + 1) + k
            noise, median = load(lines, (0, k)), load(lines, (2, k))
            was, change, chroma = load(near, (0, y, x)), load(near, (1, y, x)), load(near, (2, y, x))
            now, size, limit = was + change, _size(change), splat(4) * noise
            before, after = load(near, (3, y, x)), load(near, (4, y, x))
            since, until = _size(change - before), _size(change - after)
            up, down = load(near, (0, y - 1, x)), load(near, (0, y + 1, x))
            left, right = load(near, (0, y, x - 1)), load(near, (0, y, x + 1))
            above, below = load(near, (1, y - 1, x)), load(near, (1, y + 1, x))
            behind, ahead = load(near, (1, y, x - 1)), load(near, (1, y, x + 1))
            gain = _least(now * reciprocal(was), splat(2))
            old_y, old_x, edge = down - up, right - left, splat(6) + splat(2) * noise
            new_y, new_x = old_y + below - above, old_x + ahead - behind
            low = _least(_least(up, down), _least(left, right))
            high = _most(_most(up, down), _most(left, right))
            low, high, wide_new, wide_difference = _least(low, was), _most(high, was), splat(0), splat(0)
            for u in (-RIM, RIM):  # The two diagonals.
                first, last = load(near, (0, y - RIM, x - u)), load(near, (0, y + RIM, x + u))
                low, high = _least(low, _least(first, last)), _most(high, _most(first, last))
                new = last - first + load(near, (1, y + RIM, x + u)) - load(near, (1, y - RIM, x - u))
                wide_new += _size(new)
                wide_difference += _size(new - gain * (last - first))
            cues = (
                _against(size, splat(20)),
                _against(size, limit),
                splat(2) * _against(now, was) - splat(1),
                _against(chroma, splat(8)),
                _against(chroma, splat(4) * load(lines, (1, k))),
                load(lines, (3, k)),
                load(lines, (4, k)),
                load(lines, (5, k)),
                _against(_least(since, until), limit),
                _against(_most(since, until), limit),
                _against(_size(new_y) + _size(new_x), edge),
                _against(gain * (_size(old_y) + _size(old_x)), edge),
                _against(_size(new_y - gain * old_y) + _size(new_x - gain * old_x), edge),
                _against(_size(change + above + below + behind + ahead), splat(3) * limit),
                _against(_most(_most(low - now, now - high), splat(0)), edge),
                _against(noise, splat(5)),
                _against(median, splat(12)),
                _against(size + splat(0.5) * chroma, splat(0.4 * scales[1])),
                _against(splat(scales[2]), splat(6)),
                load(lines, (6, k)),
                _against(size, splat(2) * median),
                change * reciprocal(size + splat(2) * limit),
                _against(wide_new, edge),
                _against(wide_difference, edge),
                before * reciprocal(_size(before) + splat(2) * limit),
                after * reciprocal(_size(after) + splat(2) * limit),
                _against(size, splat(0.7 * scales[3])),
                _against(now, splat(100)),
                splat(1 - 1 / scales[4]),
            )
            for c in range(len(cues)):
                store(maps, (c, n), cues[c])
