"""From a clip to the examples that the network learns from, with the product's own statistics and cues."""

import numpy as np
from scipy import ndimage

from bmdsep.separation.grid import Grid
from bmdsep.separation.masks.cues import CUES, Evidence, write_cues
from bmdsep.separation.masks.feature_maps import images, length
from bmdsep.separation.masks.residual import Neighbours, Residual
from bmdsep.separation.masks.statistics import FrameStatistics, PixelStatistics
from bmdsep.separation.masks.windows import Window

from .drawing.cast import Shot
from .drawing.textures import HEIGHT, WIDTH, Array
from .drawn_clips import DrawnClip
from .real_clips import RealClip

PER_CLIP = 6
UNIT = 125  # Examples are int8, in steps of 1 / UNIT.
UNKNOWN = -1  # The label of a cell that teaches nothing.
SHAPE = HEIGHT, WIDTH, len(CUES) + 3  # After the cues: subject, shadow, and the cell's weight in the loss.
MOST_WEIGHT = 4  # A subject's cells weigh more, up to this...
SMALL = 80  # ...as it has fewer than these.
GAP_WEIGHT = 3
VISIBLE = 0.34  # A subject whose "change / noise" has a lower cubic mean does not show.
GRID = Grid.with_side(HEIGHT, WIDTH, 1)


def examples(clip: DrawnClip | RealClip) -> Array:
    """int8 (PER_CLIP, *SHAPE)"""
    rng, shots = clip.rng, [clip.shoot(moment) for moment in range(clip.moments)]
    clip.learn_background(shots)

    def residual_of(frame: Array, moment: int, step: int) -> Residual:
        background = clip.background(frame, moment, step)
        return Residual.between(frame, background, GRID, background > 250)

    residuals = [residual_of(shot.frame, moment, 0) for moment, shot in enumerate(shots)]
    odds = np.array([1 + 2 * (shot.cover > 0).any() for shot in shots])
    chosen = rng.choice(clip.moments, PER_CLIP, replace=False, p=odds / odds.sum())
    # In a long clip, most frames are not in the sample, and may show what it never did.
    unsampled = chosen[: PER_CLIP // 2] if clip.moments > 10 and rng.chance(0.5) else ()
    statistics = PixelStatistics.of(
        [FrameStatistics.of(x) for n, x in enumerate(residuals) if n not in unsampled], clip.cell_side
    )
    maps, made = (
        np.zeros((len(CUES), length(HEIGHT, WIDTH)), np.float32),
        np.empty((PER_CLIP, *SHAPE), np.int8),
    )
    for example, n in zip(made, chosen, strict=True):
        steps = (-1,) if rng.chance(0.12) else (-1, 1)  # At an end of a clip, one side stands for both.
        changes = [residual_of(clip.shoot(n, step).frame, n, step).change for step in steps]
        near = Neighbours(changes[0], changes[-1])
        evidence = Evidence(residuals[n], near, statistics, rng.scale(0.85, 1.15))
        write_cues(evidence, Window(0, 0, HEIGHT, WIDTH), maps)
        cues = images(maps, HEIGHT, WIDTH)
        example[...] = np.rint(UNIT * np.concatenate([cues, _labels(shots[n], cues)])).transpose(1, 2, 0)
    return made


def _labels(shot: Shot, cues: Array) -> Array:
    subject = np.clip((shot.cover - 0.3) * 2.5, 0, 1)
    shadow = np.where(np.isnan(shot.shade), np.nan, (shot.shade > 0.15) * (1 - subject))
    regions, _ = ndimage.label(subject > 0.2)
    areas = np.bincount(regions.ravel()).clip(1)
    signal = np.maximum(cues[CUES.index("change / noise")], cues[CUES.index("chroma / noise")])
    is_hidden = np.bincount(regions.ravel(), signal.ravel() ** 3) < VISIBLE**3 * areas
    weights = np.clip(np.sqrt(SMALL / areas), 1, MOST_WEIGHT) / MOST_WEIGHT
    # As in the first U-Net, a narrow gap between two subjects weighs more.
    least = ndimage.minimum_filter(np.where(regions, regions, len(areas)), 5)
    is_gap = (regions == 0) & (ndimage.maximum_filter(regions, 5) > least)
    weights = np.where(is_gap, GAP_WEIGHT / MOST_WEIGHT, weights[regions])
    subject[is_hidden[regions] & (regions > 0)] = np.nan
    return np.nan_to_num(np.stack([subject, shadow, weights]), nan=UNKNOWN / UNIT)
