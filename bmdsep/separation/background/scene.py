"""The scene: a clean plate, and the light of any frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...bmd.terms import Terms
from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import Grid, cell_side, evenly
from .light.meter import Light, LightMeter, logarithm
from .plate.blend import blend_plate
from .plate.choice import choose_plate, weigh_frames
from .tolerance import cell_noise

CELLS = 4800  # The light and the choice of frames are worked out on about this many cells.
MOST_FRAMES = 96  # Choosing among frames costs the square of their number.
ROUNDS = 2
NEARLY_CLIPPED = 235.0  # A cell this bright probably holds some clipped pixels.
BRIGHTER = 0.03  # The log gain above which a frame is brighter than usual.
WELL_SEEN = (
    0.75  # A frame that shows this share of what the clearest shows has a full say in the usual light.
)
FAINT_SLOPE = 0.05  # A step in log brightness below this counts for little in picking the clearest frame.


@dataclass(frozen=True)
class Scene:
    """What `fit_scene` found out about a clip."""

    plate: Array  # float32 (channels, height, width), in the clip's usual light.
    grid: Grid
    meter: LightMeter

    def background(self, frames: Array) -> Terms:
        """The plate in the light of each of `frames`, (frames, channels, height, width), as one term.

        Each frame is fitted alone.
        """
        lights = spread(lambda j, _: self.meter.measure(self.grid.shrink(frames[j]))[0], len(frames))
        rows, columns = _gains(lights, self.grid, len(self.plate))
        return Terms(self.plate[:, None], rows[:, None], columns[:, None])


def fit_scene(sample: Array, *, plate: Array | None = None) -> Scene:
    """Find the empty scene behind `sample`, (frames, channels, height, width), whatever its light does.

    The frames may be far apart in time. A known `plate`, (channels, height, width), is kept as it is.
    """
    count, channels, height, width = sample.shape
    grid = Grid.with_side(height, width, cell_side(height, width, CELLS))
    chosen = evenly(count, MOST_FRAMES)
    stack = np.stack(spread(lambda j, _: grid.shrink(sample[chosen[j]]), len(chosen)))
    noise = cell_noise(stack)
    if plate is None:
        rough = stack[_clearest(stack)]
        for _ in range(ROUNDS):
            lights = _relative_lights(stack, LightMeter(rough, noise))
            unlit = _unlit(stack, lights)
            weights, rough = weigh_frames(unlit, choose_plate(unlit, noise), noise)
        plate = blend_plate(sample, chosen, *_gains(lights, grid, channels), weights, grid)
    plate = np.asarray(plate, np.float32)
    return Scene(plate, grid, LightMeter(grid.shrink(plate), noise))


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


def _gains(lights: Sequence[Light], grid: Grid, channels: int) -> tuple[Array, Array]:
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
