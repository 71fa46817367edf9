"""One plate in the clip's usual light, and the row and column light of each frame against it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...grid import Grid, blur
from ..light.gains import Light, LightMeter, logarithm
from .averaging import blend_plate
from .frame_selection import choose_plate, heed, weigh_frames

ROUNDS = 2
SHARPEST, BLURRED = 0.25, 0.003  # The share of the frames that count as sharp, and the weight of the others.
NEARLY_CLIPPED = 235.0  # A cell this bright probably holds some clipped pixels.
BRIGHTER = 0.03  # The log gain above which a frame is brighter than usual.
WELL_SEEN = 0.75  # A frame that shows this share of what the clearest does has a full say in the usual light.
FAINT_SLOPE = 0.05  # A step in log brightness below this counts for little in picking the clearest frame.


class GridSample(NamedTuple):
    """The frames `source[picks]`, which would be costly to copy."""

    source: Array
    picks: Array
    stack: Array  # The same frames on the grid.
    grid: Grid
    noise: float  # Of a cell.

    def some(self, which: Array) -> "GridSample":
        return self._replace(picks=self.picks[which], stack=self.stack[which])

    def frames(self) -> list[Array]:
        return [self.source[j] for j in self.picks]


def find_plate(sample: GridSample, witness: Array | None = None) -> tuple[Array, list[Light]]:
    """The empty scene behind a sample, and the light of each frame.

    A `witness` is that scene on the grid, as the clip's dark frames show it.
    """
    _, weights, lights = rough_plate(sample.stack, sample.noise, witness)
    return _blended(sample, lights, weights), lights


def find_sharp_plate(sample: GridSample, sharpness: Array) -> Array:
    """The same for a lens that hunts. A sharp plate can be blurred, but not the reverse."""
    soft = np.array([[blur(blur(plane, 2), 2) for plane in frame] for frame in sample.stack])
    _, weights, lights = rough_plate(soft, sample.noise)
    favour = np.where(sharpness >= np.quantile(sharpness, 1 - SHARPEST), 1, BLURRED).astype(np.float32)
    return _blended(sample, lights, weights * favour[:, None, None])


def _blended(sample: GridSample, lights: Sequence[Light], weights: Array) -> Array:
    gains = light_gains(lights, sample.grid, sample.stack.shape[1])
    return blend_plate(sample.source, sample.picks, *gains, weights, sample.grid)


def rough_plate(stack: Array, noise: float, witness: Array | None = None) -> tuple[Array, Array, list[Light]]:
    """The plate on the grid, how far each cell of each frame is background, and the light of each frame."""
    rough = stack[_clearest(stack)]
    for _ in range(ROUNDS):
        lights = _relative_lights(stack, LightMeter(rough, noise))
        unlit = _unlit(stack, lights)
        rough = choose_plate(unlit, noise)
        weights, rough = weigh_frames(unlit, rough if witness is None else heed(rough, unlit, witness), noise)
    return rough, weights, lights


def _clearest(stack: Array) -> int:
    """The frame whose edges best match the clip's mean edges, which no smooth light can alter."""
    gray = logarithm(stack.mean(axis=1) + 8)
    score = np.zeros(len(stack))
    for axis in (1, 2):
        slopes = np.diff(gray, axis=axis)
        slopes /= np.abs(slopes) + FAINT_SLOPE
        score += np.einsum("jik,ik->j", slopes, slopes.mean(axis=0))
    return int(score.argmax())


def _relative_lights(stack: Array, meter: LightMeter) -> list[Light]:
    """The light of each frame relative to the usual: the median, weighted by how well each is known."""
    lights, shares = zip(*spread(lambda j, _: meter.measure(stack[j]), len(stack)), strict=True)
    channels, rows, columns = (np.stack(part) for part in zip(*lights, strict=True))
    for profiles in (rows, columns):  # A constant can sit in any factor; the medians need it in one.
        middle = np.sort(profiles, axis=1)[:, profiles.shape[1] // 2, None]
        profiles -= middle
        channels += middle
    weights = np.minimum(shares, WELL_SEEN * max(shares)) + 1e-9
    for part in (channels, rows, columns):
        order = np.argsort(part, axis=0)
        half = np.argmax(np.cumsum(weights[order], axis=0) >= weights.sum() / 2, axis=0)
        part -= np.take_along_axis(part, np.take_along_axis(order, half[None], 0), 0)
    return [Light(*light) for light in zip(channels, rows, columns, strict=True)]


def _unlit(stack: Array, lights: Sequence[Light]) -> Array:
    """The frames in the usual light."""
    fields = np.stack([light.field() for light in lights])
    unlit = stack * np.exp(-fields)
    # What extra light has clipped is only a lower bound; the dimmer frames know better.
    bounds = (stack > NEARLY_CLIPPED) & (fields > BRIGHTER)
    cells = bounds.any(axis=0)
    values = unlit[:, cells]
    dimmer = np.argsort(fields[:, cells], axis=0)[: (len(stack) + 1) // 2]
    known = np.sort(np.take_along_axis(values, dimmer, 0), axis=0)[len(dimmer) // 2]
    unlit[:, cells] = np.where(bounds[:, cells], np.maximum(values, known), values)
    return unlit


def light_gains(lights: Sequence[Light], grid: Grid, channels: int) -> tuple[Array, Array]:
    """The paper's B and C for the plate, (channels, frames, height) and (channels, frames, width)."""
    row_places, column_places = grid.places
    rows = np.empty((channels, len(lights), len(row_places)), np.float32)
    columns = np.empty((channels, len(lights), len(column_places)), np.float32)
    for j, light in enumerate(lights):
        rows[:, j] = np.exp(_stretch(light.rows, row_places) + light.channels[:, None])
        columns[:, j] = np.exp(_stretch(light.columns, column_places))
    return rows, columns


def _stretch(profile: Array, places: Array) -> Array:
    return np.interp(places, np.arange(len(profile)), profile)
