"""Learning the scene before a steady camera: the first plate, and then whatever else its light needs."""

from dataclasses import replace

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import Grid, cell_side, evenly
from ..masks.frame_pairs import FramePairs
from .light.change_detection import apartness, is_unsteady, uncovered, usual_frames, without_loiterers
from .light.defocus import HUNTS, PATCH, SOFTER, Lens, detail_plates, sharpness
from .light.flicker import Bands
from .light.gains import SATURATED, Light
from .light.subspace_learning import grow_plates
from .light.subspace_upsampling import enlarge_plates, usual_first
from .light.texture import BLACK
from .noise import cell_noise
from .plate.initialisation import GridSample, find_plate, find_sharp_plate, rough_plate
from .plate.inpainting import refine_plate
from .relighting import StaticScene

CELLS = 4800  # The light and the choice of frames are worked out on about this many cells.
MOST_FRAMES = 96  # Choosing among frames costs the square of their number.
SLOW_STRIDE = 16  # Frames between two of those, from which a change by small steps is the scene's own.
DARK = 0.125  # With less than this share of the light, a frame has too much noise for the first plate.
LEAST_LIT = 4  # Fewer bright frames than this are a flash.
LENS_PROBES = 20  # Frames that tell whether the focus changes...
WELL_LIT = 0.4  # ...from those with this share of the light of the brightest...
CLIPPED = 0.1  # ...and no more than this share of extra clipping.


def fit_scene(
    sample: Array, *, plate: Array | None = None, stride: float = 1, resampled: bool = False
) -> StaticScene:
    """Find the empty scene behind `sample`, (frames, channels, height, width), whatever its light does.

    Its frames are `stride` apart in the clip. A known `plate`, (channels, height, width), is kept as it is.
    Frames that were `resampled` have lost their rows, and differ in sharpness.
    """
    count, _, height, width = sample.shape
    side = cell_side(height, width, CELLS)
    grid = Grid.with_side(height, width, side)
    source, index = sample, evenly(count, MOST_FRAMES)
    filmed = [sample[j] for j in index]
    if bands := None if resampled else Bands.of(filmed, side):
        source, index = np.stack([x / bands.gains(x)[:, None] for x in filmed]), np.arange(len(index))
    stack = np.stack(spread(lambda j, _: grid.shrink(source[index[j]]), len(index)))
    chosen = GridSample(source, index, stack, grid, noise := cell_noise(stack))
    focused = None if resampled else _focused(chosen, plate)
    blurs = resampled or focused is not None
    known = plate if focused is None else focused
    first, lights = _first_plate(chosen) if known is None else (known, None)
    scene = StaticScene.of(first[:, None], grid, noise, bands)
    scene = _with_plates(
        scene, chosen, lights, slow=stride * count / len(index) >= SLOW_STRIDE, sharp=not blurs
    )
    scene = _refined(scene, filmed) if plate is None else replace(scene, plate=np.asarray(plate, np.float32))
    if not blurs:
        return scene
    images = np.concatenate([scene.images, detail_plates(scene.plate)], axis=1)
    return replace(scene, images=images, lens=Lens.of(scene.plate))


def flickers(sample: Array) -> bool:
    """Whether the light comes in fine bands."""
    frames = [sample[j] for j in evenly(len(sample), MOST_FRAMES)]
    return Bands.of(frames, cell_side(sample.shape[2], sample.shape[3], CELLS)) is not None


def _lit(stack: Array, share: float) -> Array:
    """Which frames have this share of the light of the brightest few."""
    levels = stack.mean(axis=(1, 2, 3))
    return np.asarray(levels >= min(share * np.sort(levels)[-min(LEAST_LIT, len(levels))], levels.max()))


def _first_plate(sample: GridSample) -> tuple[Array, list[Light] | None]:
    """With the light of each frame, unless some are too dark to learn from."""
    if (lit := _lit(sample.stack, DARK)).all():
        return find_plate(sample)
    return find_plate(sample.some(lit), np.median(sample.stack[~lit], axis=0))[0], None


def _with_plates(
    scene: StaticScene, sample: GridSample, lights: list[Light] | None, *, slow: bool, sharp: bool
) -> StaticScene:
    """The scene with more plates, if one leaves much of the light unexplained and they do not.

    `lights` are those that its plate was found with. Without them, that plate is taken as sound.
    """
    (_, _, stack, grid, noise), cells = sample, scene.plate_cells
    known = lights is None
    lights = lights or spread(lambda j, _: scene.meter.light(stack[j]), len(stack))
    expected = np.minimum([cells * np.exp(light.field()) for light in lights], np.maximum(stack, 255))
    if not is_unsteady(stack, expected, cells, noise, slow=slow, sharp=sharp):
        return scene
    first, apart = scene.plate, apartness(stack)
    if not known:  # So far it is a patchwork of the lights.
        usual = usual_frames(stack, apart)
        first = find_plate(sample.some(usual))[0]
        cells = grid.shrink(first)
        if len(rest := np.delete(stack, usual, axis=0)):
            cells = without_loiterers(cells, rough_plate(rest, noise)[0], stack, noise)
    mixture = grow_plates(stack, cells, uncovered(stack, cells, apart, noise), noise, slow=slow)
    if len(mixture.plates) < 2:
        return scene
    shares, plates = usual_first(mixture, enlarge_plates(sample.frames(), mixture, first, grid))
    return StaticScene.of(plates.swapaxes(0, 1), grid, noise, scene.bands, shares)


def _refined(scene: StaticScene, frames: list[Array]) -> StaticScene:
    """The scene without the small subjects that rest in its plate, in any light."""

    def look(index: Array) -> FramePairs:
        some = np.stack([frames[j] for j in index])
        return FramePairs(some, scene.background(some).render(some.dtype), np.zeros(len(index), np.int64))

    plate, notes = refine_plate(scene.plate, look, len(frames))
    if plate is scene.plate:
        return scene
    ratio = (np.abs(plate) + np.float32(BLACK)) / (np.abs(scene.plate) + np.float32(BLACK))
    images = np.concatenate([plate[:, None], scene.images[:, 1:] * ratio[:, None]], axis=1)
    return replace(
        StaticScene.of(
            images, scene.grid, scene.noise, scene.bands, scene.mixer.known if scene.mixer else None
        ),
        notes=tuple(notes),
    )


def _focused(sample: GridSample, plate: Array | None) -> Array | None:
    """If the lens hunts, a sharp plate: the known `plate`, if there is one."""
    sample = sample.some(_lit(sample.stack, WELL_LIT))  # Noise would pass for sharpness...
    clipped = (sample.stack > SATURATED).mean(axis=(1, 2, 3))
    sample = sample.some(clipped <= clipped.min() + CLIPPED)  # ...and clipping for blur.
    frames = sample.frames()
    if len(frames) < 4 or min(frames[0].shape[1:]) < PATCH // 2:
        return None
    ranked = np.sort(sharpness([frames[j] for j in evenly(len(frames), LENS_PROBES)]))
    if ranked[-2] - ranked[1] < SOFTER:
        return None
    levels = sharpness(frames)
    if plate is None:
        plate = find_sharp_plate(sample, levels)
    scene, lens = StaticScene.of(plate[:, None], sample.grid, sample.noise, None), Lens.of(plate)
    won = (scene.blur_of(frames[j], scene.measure(frames[j]), lens)[1] for j in np.argsort(levels)[:3])
    return plate if sorted(won)[1] >= HUNTS else None
