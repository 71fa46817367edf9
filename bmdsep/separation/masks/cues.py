"""What the network is told of each cell: numbers from about 0 to 1, most of them relative to the clip."""

from typing import Any, NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel
from ...compute.simd import LANES, Scratch, if_above, load, padded, reciprocal, splat, store
from ..grid import cut
from .feature_maps import margin
from .frame_statistics import PLACE, STEPS, TONE, TONES, bin_of, patch_side
from .residual import Residual
from .statistics import PixelStatistics

CUES = 24
RIM = 2  # Cells round a window that its cues look at.
_scratch = Scratch()


class Moment(NamedTuple):
    """A frame's residual, with the changes a little before and after it."""

    now: Residual
    before: Array
    after: Array


class Window(NamedTuple):
    """A box of cells. It may reach past the bottom and the right of the grid, whose edge then repeats."""

    top: int
    left: int
    height: int
    width: int


def write_cues(moment: Moment, norms: PixelStatistics, loudness: float, window: Window, sheet: Array) -> None:
    """Fill a sheet of CUES channels. `loudness` multiplies the usual noise."""
    wide = padded(window.width + 2 * RIM) + LANES
    near, lines = _scratch.carve((2, window.height + 2 * RIM, wide), (10, wide))
    level, change, tint = moment.now
    for image, copy in zip((level, change), near, strict=True):
        cut(image, window.top - RIM, window.left - RIM, copy)
    images = tint, moment.before, moment.after, norms.spreads, norms.surprise, norms.rarity, norms.shades
    sizes = *window, patch_side(*level.shape), margin(window.width)
    scales = np.array([norms.contrast, norms.peak, norms.unrest], np.float32)
    _write(near, *images, loudness, scales, *sizes, lines, sheet)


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
    tint: Array,
    before: Array,
    after: Array,
    spreads: Array,
    surprise: Array,
    rarity: Array,
    shades: Array,
    loudness: float,
    scales: Array,
    top: int,
    left: int,
    height: int,
    width: int,
    side: int,
    start: int,
    lines: Array,
    sheet: Array,
) -> None:
    rows, columns = tint.shape
    inside = min(width, columns - left)
    patches = np.empty(width, np.uint32)
    for k in range(width):
        patches[k] = min(left + k, columns - 1) // side
    bins, ratios, tones = np.empty(width, np.uint32), np.empty(width, np.uint32), np.empty(width, np.uint32)
    for i in range(height):
        y, at = min(top + i, rows - 1), start + i * (width + 1)
        if i == 0 or y % side == 0:
            for c in range(3):
                for k in range(width):
                    lines[c, k] = np.float32(loudness) * spreads[c, y // side, patches[k]]
        tints, befores, afters = tint[y, left:], before[y, left:], after[y, left:]
        for k in range(inside):
            lines[3, k], lines[4, k], lines[5, k] = np.sqrt(tints[k]), befores[k], afters[k]
        for c in range(3, 6):
            for k in range(inside, width):
                lines[c, k] = lines[c, inside - 1]
        levels, changes = near[0, i + RIM, RIM:], near[1, i + RIM, RIM:]
        for k in range(width):
            bins[k] = np.int32(bin_of(changes[k]) + np.float32(0.5))
            ratio = np.float32(STEPS + 0.5) + np.float32(STEPS) * changes[k] / levels[k]
            ratios[k] = np.int32(min(max(ratio, np.float32(0)), np.float32(2 * STEPS)))
            tones[k] = np.int32(min((levels[k] + changes[k]) * np.float32(1 / TONE), np.float32(TONES - 1)))
        here = surprise[y // (side * PLACE)]
        for k in range(width):
            place = patches[k] // np.uint32(PLACE)
            lines[6, k], lines[7, k] = here[place, bins[k], 0], here[place, bins[k], 1]
            lines[8, k], lines[9, k] = shades[ratios[k]], rarity[tones[k]]
        for k in range(0, width, LANES):
            _write_vector(near, i + RIM, k + RIM, lines, k, scales, sheet, at + k)


@kernel
def _write_vector(
    near: Array, y: int, x: int, lines: Array, k: int, scales: Array, sheet: Array, n: int
) -> None:
    spread, tint = load(lines, (0, k)), load(lines, (3, k))
    was, change = load(near, (0, y, x)), load(near, (1, y, x))
    now, size, limit = was + change, _size(change), splat(4) * spread
    # How far it has changed: in gray levels, against the noise, against what moves, and as a ratio.
    store(sheet, (0, n), _against(size, splat(20)))
    store(sheet, (1, n), _against(size, limit))
    store(sheet, (2, n), _against(size, splat(0.5 * scales[0])))
    store(sheet, (3, n), splat(2) * _against(now, was) - splat(1))
    store(sheet, (4, n), _against(tint, splat(8)))
    store(sheet, (5, n), _against(tint, splat(4) * load(lines, (1, k))))
    # Whether the place has seen the like, and whether this clip's shadows are so dark.
    for c in range(3):
        store(sheet, (6 + c, n), load(lines, (6 + c, k)))
    # Whether the change lasts.
    before, after = load(lines, (4, k)), load(lines, (5, k))
    since, until = _size(change - before), _size(change - after)
    store(sheet, (9, n), _against(_size(before + change + after), splat(2) * limit))
    store(sheet, (10, n), _against(_least(since, until), limit))
    store(sheet, (11, n), _against(_most(since, until), limit))
    # Who has the edges, and whether the background's texture shows through.
    up, down = load(near, (0, y - 1, x)), load(near, (0, y + 1, x))
    left, right = load(near, (0, y, x - 1)), load(near, (0, y, x + 1))
    above, below = load(near, (1, y - 1, x)), load(near, (1, y + 1, x))
    behind, ahead = load(near, (1, y, x - 1)), load(near, (1, y, x + 1))
    gain = _least(now * reciprocal(was), splat(2))
    old_y, old_x, edge = down - up, right - left, splat(6) + splat(2) * spread
    new_y, new_x = old_y + below - above, old_x + ahead - behind
    store(sheet, (12, n), _against(_size(new_y) + _size(new_x), edge))
    store(sheet, (13, n), _against(gain * (_size(old_y) + _size(old_x)), edge))
    store(sheet, (14, n), _against(_size(new_y - gain * old_y) + _size(new_x - gain * old_x), edge))
    store(sheet, (15, n), _against(_size(change + above + below + behind + ahead), splat(3) * limit))
    # Whether a neighbour's background would do, as it does for a leaf that sways or a camera that shakes.
    low, high = _least(_least(up, down), _least(left, right)), _most(_most(up, down), _most(left, right))
    for i, j in ((-RIM, -RIM), (-RIM, RIM), (RIM, -RIM), (RIM, RIM), (0, 0)):
        other = load(near, (0, y + i, x + j))
        low, high = _least(low, other), _most(high, other)
    store(sheet, (16, n), _against(_most(_most(low - now, now - high), splat(0)), edge))
    # What kind of place it is.
    store(sheet, (17, n), _against(spread, splat(5)))
    store(sheet, (18, n), _against(load(lines, (2, k)), splat(12)))
    store(sheet, (19, n), _against(was, splat(100)))
    # Whether it stands out in this clip, where the sea or the leaves may change all the time.
    store(sheet, (20, n), _against(size + splat(0.5) * tint, splat(0.4 * scales[1])))
    store(sheet, (21, n), _against(splat(scales[2]), splat(6)))
    store(sheet, (22, n), load(lines, (9, k)))
    store(sheet, (23, n), _against(size, splat(2) * load(lines, (2, k))))
