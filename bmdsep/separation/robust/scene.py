"""The scene: a plate, and the light of any frame."""

from dataclasses import dataclass

import numpy as np

from ...bmd.terms import Array, Terms
from ...bmd.threads import spread
from ..masks.grid import Grid, cell_side, evenly
from .blend import blend_plate
from .choice import choose_plate, weigh_frames
from .light import Light, LightMeter, logarithm

CELLS = 4800
MOST_FRAMES = 96
LEAST_NOISE = 1.0


@dataclass(frozen=True)
class Scene:
    plate: Array
    grid: Grid
    meter: LightMeter

    def background(self, frames: Array) -> Terms:
        lights = spread(lambda j, _: self.meter.measure(self.grid.shrink(frames[j]))[0], len(frames))
        rows, columns = _gains(lights, self.grid, len(self.plate))
        return Terms(self.plate[:, None], rows[:, None], columns[:, None])


def fit_scene(sample: Array, *, plate: Array | None = None) -> Scene:
    count, channels, height, width = sample.shape
    grid = Grid.with_side(height, width, cell_side(height, width, CELLS))
    chosen = evenly(count, MOST_FRAMES)
    stack = np.stack(spread(lambda j, _: grid.shrink(sample[chosen[j]]), len(chosen)))
    noise = _noise(stack)
    if plate is None:
        small = stack[_clearest(stack)]
        for _ in range(2):
            lights = _lights(stack, small, noise)
            unlit = stack * np.exp(-np.stack([light.field() for light in lights]))
            weights, small = weigh_frames(unlit, choose_plate(unlit, noise), noise)
        plate = blend_plate(sample, chosen, *_gains(lights, grid, channels), weights, grid)
    return Scene(plate, grid, LightMeter(grid.shrink(plate), noise))


def _noise(stack: Array) -> float:
    steps = np.diff(stack[:, stack.shape[1] // 2], axis=0)[::3]
    steps = np.abs(np.diff(steps, axis=2)).reshape(len(steps), -1) if steps.size else steps
    if not steps.size:
        return LEAST_NOISE
    return max(LEAST_NOISE, float(np.median(steps, axis=1).min()) / 1.35)


def _clearest(stack: Array) -> int:
    gray = logarithm(stack.mean(axis=1) + 8)
    score = np.zeros(len(stack))
    for axis in (1, 2):
        slopes = np.diff(gray, axis=axis)
        slopes /= np.abs(slopes) + 0.05
        score += np.einsum("jik,ik->j", slopes, slopes.mean(axis=0))
    return int(score.argmax())


def _lights(stack: Array, plate: Array, noise: float) -> list[Light]:
    meter = LightMeter(plate, noise)
    lights, shares = zip(*spread(lambda j, _: meter.measure(stack[j]), len(stack)), strict=True)
    parts = [np.stack(part) for part in zip(*(vars(light).values() for light in lights), strict=True)]
    for profile in parts[1:]:
        middle = np.median(profile, axis=1, keepdims=True)
        profile -= middle
        parts[0] += middle
    weights = np.array(shares) + 1e-9
    for part in parts:
        part -= np.quantile(part, 0.5, axis=0, weights=weights, method="inverted_cdf")
    return [Light(*light) for light in zip(*parts, strict=True)]


def _gains(lights: list[Light], grid: Grid, channels: int) -> tuple[Array, Array]:
    rows = np.empty((channels, len(lights), grid.row_edges[-1]), np.float32)
    columns = np.empty((channels, len(lights), grid.column_edges[-1]), np.float32)
    for j, light in enumerate(lights):
        rows[:, j] = np.exp(_stretch(light.rows, grid.row_edges) + light.channels[:, None])
        columns[:, j] = np.exp(_stretch(light.columns, grid.column_edges))
    return rows, columns


def _stretch(profile: Array, edges: Array) -> Array:
    return np.interp(np.arange(edges[-1]), (edges[:-1] + edges[1:] - 1) / 2, profile)
