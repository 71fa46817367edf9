"""Learning the scene before a steady camera: the first plate, and then whatever else its light needs."""

from dataclasses import replace

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import Grid, cell_side, evenly
from .light.change_detection import has_unexplained_light
from .light.defocus import PATCH, Defocus, blur_images, sharpness
from .light.flicker import Flicker
from .light.gains import LogGains
from .light.subspace_learning import learn_subspace
from .light.subspace_upsampling import median_light_first, upsample_plates
from .noise import BLACK, SATURATED, cell_noise
from .plate.initialisation import GridSample, initial_plate, sharp_plate
from .plate.inpainting import remove_stationary_objects
from .relighting import StaticScene

CELLS = 4800  # The light and the selection of frames are worked out on about this many cells.
MOST_FRAMES = 96  # Selecting among frames costs the square of their number.
SLOW_STRIDE = 16  # Frames between two of those, from which a change by small steps is the scene's own.
DARK = 0.125  # With less than this share of the light, a frame has too much noise to learn the plate from.
LEAST_LIT = 4  # Fewer bright frames than this are a flash.
FOCUS_PROBES = 20  # Frames that tell whether the focus changes...
CLIPPED = 0.1  # ...from those with no more than this share of extra clipping, which would pass for blur.
SHARPNESS_RANGE = 0.12  # The range of their `sharpness` that may be a lens that hunts.
DEFOCUSED = 0.12  # The share of the edge points that blur must explain in the softest frames, to prove it.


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
    frames = [sample[j] for j in index]
    if flicker := None if resampled else Flicker.detect(frames, side):
        source, index = np.stack([x / flicker.gains(x)[:, None] for x in frames]), np.arange(len(index))
    stack = np.stack(spread(lambda j, _: grid.shrink(source[index[j]]), len(index)))
    chosen, lit = GridSample(source, index, stack, grid, cell_noise(stack)), _well_lit(stack)

    focused = None if resampled else _plate_if_focus_changes(chosen.some(lit), plate)
    first, gains = plate if focused is None else focused, None
    if first is None:
        first, gains = initial_plate(chosen.some(lit), stack[~lit])
    scene = StaticScene.of(first[:, None], grid, chosen.noise, flicker)

    slow = stride * count / len(index) >= SLOW_STRIDE
    if _needs_more_plates(scene, stack, gains if lit.all() else None, slow=slow):
        scene = _with_more_plates(scene, chosen, lit, slow=slow)
    if plate is None:
        scene = _without_stationary_objects(scene, frames)
    else:
        scene = replace(scene, plate=np.asarray(plate, np.float32))
    if focused is None and not resampled:
        return scene
    images = np.concatenate([scene.images, blur_images(scene.plate)], axis=1)
    return replace(scene, images=images, defocus=Defocus.of(scene.plate))


def _well_lit(stack: Array) -> Array:
    """Which frames are not dark beside the brightest few."""
    levels = stack.mean(axis=(1, 2, 3))
    return np.asarray(levels >= min(DARK * np.sort(levels)[-min(LEAST_LIT, len(levels))], levels.max()))


def _plate_if_focus_changes(sample: GridSample, plate: Array | None) -> Array | None:
    """If the lens hunts, a sharp plate: the known `plate`, if there is one."""
    clipped = (sample.stack > SATURATED).mean(axis=(1, 2, 3))
    sample = sample.some(clipped <= clipped.min() + CLIPPED)
    frames = sample.frames()
    if len(frames) < 4 or min(frames[0].shape[1:]) < PATCH // 2:
        return None
    ranked = np.sort(sharpness([frames[j] for j in evenly(len(frames), FOCUS_PROBES)]))
    if ranked[-2] - ranked[1] < SHARPNESS_RANGE:
        return None
    levels = sharpness(frames)
    if plate is None:
        plate = sharp_plate(sample, levels)
    # A subject that fills the frame changes its sharpness too, but is no blurred plate.
    scene, defocus = StaticScene.of(plate[:, None], sample.grid, sample.noise), Defocus.of(plate)
    softest = (frames[j] for j in np.argsort(levels)[:3])
    explained = [scene.fit_defocus(frame, scene.fit_light(frame), defocus)[1] for frame in softest]
    return plate if np.median(explained) >= DEFOCUSED else None


def _needs_more_plates(scene: StaticScene, stack: Array, gains: list[LogGains] | None, *, slow: bool) -> bool:
    """`gains` are those of each frame against the one plate, if they are known already."""
    gains = gains or spread(lambda j, _: scene.estimator.estimate(stack[j]), len(stack))
    expected = np.stack([scene.plate_cells * np.exp(one.field()) for one in gains])
    return has_unexplained_light(stack, expected, scene.plate_cells, scene.noise, slow=slow)


def _with_more_plates(scene: StaticScene, sample: GridSample, lit: Array, *, slow: bool) -> StaticScene:
    subspace = learn_subspace(sample.stack, scene.plate_cells, scene.noise, slow=slow)
    if len(subspace.plates) < 2:
        return scene
    plates = upsample_plates(sample.frames(), subspace, scene.plate, scene.grid)
    coefficients, plates = median_light_first(subspace, plates, lit)
    return StaticScene.of(plates.swapaxes(0, 1), scene.grid, scene.noise, scene.flicker, coefficients)


def _without_stationary_objects(scene: StaticScene, frames: list[Array]) -> StaticScene:
    """In all its plates."""

    def background_of(frame: Array) -> Array:
        return np.asarray(scene.background(frame[None]).render(frame.dtype)[0])

    plate, warnings = remove_stationary_objects(scene.plate, frames, background_of)
    if plate is scene.plate:
        return scene
    ratio = (np.abs(plate) + np.float32(BLACK)) / (np.abs(scene.plate) + np.float32(BLACK))
    images = np.concatenate([plate[:, None], scene.images[:, 1:] * ratio[:, None]], axis=1)
    coefficients = scene.subspace.known if scene.subspace else None
    scene = StaticScene.of(images, scene.grid, scene.noise, scene.flicker, coefficients)
    return replace(scene, warnings=tuple(warnings))
