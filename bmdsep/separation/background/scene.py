"""The scene before a steady camera: a few clean plates, and the light of any frame."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...bmd.terms import Terms
from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import Grid, cell_side, evenly
from ..masks.seen import Seen
from .light.bands import Bands
from .light.growth import grow_plates
from .light.lens import HUNTS, Lens, detail_plates
from .light.likeness import BLACK
from .light.meter import Light, LightMeter
from .light.mixing import Mixer
from .light.plates import enlarge_plates, usual_first
from .light.unrest import apartness, is_unsteady, uncovered, usual_frames, without_loiterers
from .plate.refine import refine_plate
from .tolerance import cell_noise
from .usual import find_plate, light_gains, rough_plate

CELLS = 4800  # The light and the choice of frames are worked out on about this many cells.
MOST_FRAMES = 96  # Choosing among frames costs the square of their number.
SLOW_STRIDE = 16  # Frames between two of those, from which a change by small steps is the scene's own.
LENS_PROBES = 32  # Frames that tell whether the focus changes.


class Lit(NamedTuple):
    """The light of one frame."""

    shares: Array  # Of each of the scene's images.
    rows: Array  # Gains, (channels, height).
    columns: Array  # Gains, (channels, width).
    support: float  # The share of the scene that bears it out.
    cells: Array  # The frame on the grid...
    expected: Array  # ...its background...
    seen: Array | None  # ...and the cells that it shows, if not all.


@dataclass(frozen=True)
class Scene:
    """What `fit_scene` found out about a clip."""

    plate: Array  # float32 (channels, height, width), in the clip's usual light.
    images: Array  # (channels, terms, height, width): the plates, and then the lens's details.
    grid: Grid
    noise: float  # Of a cell, in gray levels.
    meter: LightMeter  # Against `plate`.
    plate_cells: Array
    bands: Bands | None = None
    mixer: Mixer | None = None  # For several plates.
    lens: Lens | None = None
    notes: tuple[str, ...] = ()  # Phrases for warnings.

    @classmethod
    def of(
        cls, plates: Array, grid: Grid, noise: float, bands: Bands | None, shares: Array | None = None
    ) -> "Scene":
        """From (channels, plates, height, width), and for several the `shares` of the sample's frames."""
        plates = np.ascontiguousarray(plates, np.float32)
        small = np.stack([grid.shrink(plates[:, t]) for t in range(plates.shape[1])])
        mixer = None if shares is None else Mixer(small, shares, noise)
        return cls(
            np.ascontiguousarray(plates[:, 0]),
            plates,
            grid,
            noise,
            LightMeter(small[0], noise),
            small[0],
            bands,
            mixer,
        )

    def measure(self, frame: Array, seen: Array | None = None) -> Lit:
        """Each frame is fitted alone. `seen` is false in the cells that it does not show."""
        flicker = np.ones(1, np.float32) if self.bands is None else self.bands.gains(frame)
        cells = self.grid.shrink(frame if self.bands is None else frame / flicker[:, None])
        shares, mix, meter = np.ones(1, np.float32), self.plate_cells, self.meter
        if self.mixer:
            shares, mix = self.mixer.fit(cells, seen)
            meter = LightMeter(mix, self.noise)
        light, support = meter.measure(cells, seen)
        rows, columns = (gains[:, 0] for gains in light_gains([light], self.grid, len(frame)))
        lit = Lit(shares, rows * flicker, columns, support, cells, mix * np.exp(light.field()), seen)
        if self.lens:
            return lit._replace(shares=np.concatenate([shares, self.blur_of(frame, lit, self.lens)[0]]))
        return lit

    def blur_of(self, frame: Array, lit: Lit, lens: Lens) -> tuple[Array, float]:
        middle = len(frame) // 2
        gains = lit.rows[middle, lens.rows] * lit.columns[middle, lens.columns]
        sharp = lit.shares @ lens.at(self.images[:, : len(lit.shares)])
        return lens.fit(lens.at(frame) - gains * sharp, gains)

    def terms(self, lights: Sequence[Lit]) -> Terms:
        rows = np.stack([lit.rows[:, None] * lit.shares[:, None] for lit in lights], axis=2)
        columns = np.stack([lit.columns for lit in lights], axis=1)[:, None]
        return Terms(self.images, rows, np.broadcast_to(columns, (*rows.shape[:3], columns.shape[3])))

    def background(self, frames: Array) -> Terms:
        """The scene in the light of each of `frames`, (frames, channels, height, width)."""
        return self.terms(spread(lambda j, _: self.measure(frames[j]), len(frames)))


def fit_scene(
    sample: Array, *, plate: Array | None = None, stride: float = 1, resampled: bool = False
) -> Scene:
    """Find the empty scene behind `sample`, (frames, channels, height, width), whatever its light does.

    Its frames are `stride` apart in the clip. A known `plate`, (channels, height, width), is kept as it is.
    Frames that were `resampled` have lost their rows, and differ in sharpness.
    """
    count, _, height, width = sample.shape
    side = cell_side(height, width, CELLS)
    grid = Grid.with_side(height, width, side)
    frames = filmed = sample if count <= MOST_FRAMES else sample[evenly(count, MOST_FRAMES)]
    if bands := None if resampled else Bands.of(frames[evenly(len(frames), LENS_PROBES)], side):
        frames = np.stack([frame / bands.gains(frame)[:, None] for frame in frames])
    stack = np.stack(spread(lambda j, _: grid.shrink(frames[j]), len(frames)))
    noise = cell_noise(stack)
    first, lights = find_plate(frames, stack, grid, noise) if plate is None else (plate, None)
    scene = Scene.of(first[:, None], grid, noise, bands)
    scene = _with_plates(scene, frames, stack, lights, slow=stride * count / len(frames) >= SLOW_STRIDE)
    scene = _refined(scene, filmed) if plate is None else replace(scene, plate=np.asarray(plate, np.float32))
    return _with_lens(scene, filmed[evenly(len(filmed), LENS_PROBES)], always=resampled)


def _with_plates(
    scene: Scene, frames: Array, stack: Array, lights: list[Light] | None, *, slow: bool
) -> Scene:
    """The scene with more plates, if one leaves much of the light unexplained and they do not."""
    cells, noise = scene.plate_cells, scene.noise
    known = lights is None
    lights = lights or spread(lambda j, _: scene.meter.measure(stack[j])[0], len(stack))
    expected = np.minimum([cells * np.exp(light.field()) for light in lights], np.maximum(stack, 255))
    if not is_unsteady(stack, expected, cells, noise, slow=slow):
        return scene
    first, apart, grid = scene.plate, apartness(stack), scene.grid
    if not known:  # So far it is a patchwork of the lights.
        usual = usual_frames(stack, apart)
        first = find_plate(frames[usual], stack[usual], grid, noise)[0]
        cells = grid.shrink(first)
        if len(rest := np.delete(stack, usual, axis=0)):
            cells = without_loiterers(cells, rough_plate(rest, noise)[0], stack, noise)
    mixture = grow_plates(stack, cells, uncovered(stack, cells, apart, noise), noise, slow=slow)
    if len(mixture.plates) < 2:
        return scene
    shares, plates = usual_first(mixture, enlarge_plates(frames, mixture, first, grid))
    return Scene.of(plates.swapaxes(0, 1), grid, noise, scene.bands, shares)


def _refined(scene: Scene, frames: Array) -> Scene:
    """The scene without the small subjects that rest in its plate, in any light."""

    def look(index: Array) -> Seen:
        some = frames[index]
        return Seen(some, scene.background(some).render(some.dtype), np.zeros(len(index), np.int64))

    plate, notes = refine_plate(scene.plate, look, len(frames))
    if plate is scene.plate:
        return scene
    ratio = (np.abs(plate) + np.float32(BLACK)) / (np.abs(scene.plate) + np.float32(BLACK))
    images = np.concatenate([plate[:, None], scene.images[:, 1:] * ratio[:, None]], axis=1)
    return replace(
        Scene.of(images, scene.grid, scene.noise, scene.bands, scene.mixer.known if scene.mixer else None),
        notes=tuple(notes),
    )


def _with_lens(scene: Scene, probes: Array, *, always: bool) -> Scene:
    """The scene with terms for blur, if its sharpness changes."""
    lens = Lens.of(scene.plate)
    if not always:
        won = spread(lambda j, _: scene.blur_of(probes[j], scene.measure(probes[j]), lens)[1], len(probes))
        if len(won) < 2 or sorted(won)[-2] < HUNTS:
            return scene
    return replace(
        scene, images=np.concatenate([scene.images, detail_plates(scene.plate)], axis=1), lens=lens
    )
