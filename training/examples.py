"""The cues and labels of generated clips, as the network learns from them."""

from typing import NamedTuple

import numpy as np
from filming import Clip
from textures import HEIGHT, WIDTH, Array, Dice

from bmdsep.separation.background.compensation import compensate_edges
from bmdsep.separation.grid import Grid
from bmdsep.separation.masks.cues import CUES, Moment, Window, write_cues
from bmdsep.separation.masks.feature_maps import images, length
from bmdsep.separation.masks.frame_statistics import tally
from bmdsep.separation.masks.residual import Residual
from bmdsep.separation.masks.statistics import learn_statistics

PER_CLIP = 5
UNIT = 125  # Cues are stored as int8, in steps of 1 / UNIT.
SOFT = 0.12  # The share of the clips whose edges are in doubt, as under a camera that moves.
GRID = Grid.with_side(HEIGHT, WIDTH, 1)


class Filmed(NamedTuple):
    """A clip, all in uint8."""

    frames: Array
    plate: Array
    chosen: Array  # The indices of the frames that become examples...
    beside: Array  # ...the frames before and after each...
    labels: Array  # ...and its subjects and shadows, from 0 to UNIT.


def film(seed: int) -> Filmed:
    clip = Clip(seed)
    shots = [clip.shoot(moment) for moment in range(clip.moments)]
    odds = np.array([1 + 2 * shot.cover.any() for shot in shots])
    chosen = clip.dice.choice(clip.moments, PER_CLIP, replace=False, p=odds / odds.sum())
    plate, beside, labels = clip.plate(shots), [], []
    for n in chosen:
        before = clip.shoot(n, -1).frame
        beside.append((before, before if clip.dice.chance(0.15) else clip.shoot(n, 1).frame))
        subject = np.clip((shots[n].cover - 0.3) * 2.5, 0, 1)
        labels.append(np.rint(UNIT * np.stack([subject, (shots[n].shade > 0.15) * (1 - subject)])))
    frames = np.stack([shot.frame for shot in shots])
    return Filmed(frames, np.uint8(plate.clip(0, 255)), chosen, np.array(beside), np.array(labels, np.uint8))


def examples(filmed: Filmed, dice: Dice) -> Array:
    """int8 (PER_CLIP, CUES + 2, height, width): the cues, then the labels for subject and shadow."""
    plate, is_soft = filmed.plate, dice.chance(SOFT)

    def residual_of(frame: Array) -> Residual:
        expected = plate.copy()
        if is_soft:
            compensate_edges(frame, plate, expected)
        return Residual.between(frame, expected, GRID, plate > 250)

    residuals = [residual_of(frame) for frame in filmed.frames]
    norms = learn_statistics([tally(residual) for residual in residuals])
    sheet = np.zeros((CUES, length(HEIGHT, WIDTH)), np.float32)
    made = np.empty((PER_CLIP, CUES + 2, HEIGHT, WIDTH), np.int8)
    for example, n, beside in zip(made, filmed.chosen, filmed.beside, strict=True):
        moment = Moment(residuals[n], *(residual_of(frame).change for frame in beside))
        write_cues(moment, norms, dice.scale(0.85, 1.15), Window(0, 0, HEIGHT, WIDTH), sheet)
        example[:CUES] = np.rint(UNIT * images(sheet, HEIGHT, WIDTH).clip(-1, 1))
    made[:, CUES:] = filmed.labels
    return made
