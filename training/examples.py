"""The cues and labels of generated clips, as the network learns from them."""

import numpy as np
from filming import Clip
from textures import HEIGHT, WIDTH, Array

from bmdsep.separation.grid import Grid
from bmdsep.separation.masks.cues import CUES, Moment, Window, write_cues
from bmdsep.separation.masks.norms import learn_norms
from bmdsep.separation.masks.residual import Residual
from bmdsep.separation.masks.sheets import images, length
from bmdsep.separation.masks.tally import tally

PER_CLIP = 5
UNIT = 125  # Cues are stored as int8, in steps of 1 / UNIT.
GRID = Grid.with_side(HEIGHT, WIDTH, 1)


def examples(seed: int) -> Array:
    """int8 (PER_CLIP, CUES + 2, height, width): the cues, then the labels for subject and shadow."""
    clip = Clip(seed)
    shots = [clip.shoot(moment) for moment in range(clip.moments)]
    plate = clip.plate(shots)

    def residual_of(frame: Array) -> Residual:
        return Residual.between(frame, plate, GRID, plate > 250)

    residuals = [residual_of(shot.frame) for shot in shots]
    norms = learn_norms([tally(residual) for residual in residuals])
    sheet, made = np.zeros((CUES, length(HEIGHT, WIDTH)), np.float32), []
    odds = np.array([1 + 2 * shot.cover.any() for shot in shots])
    for n in clip.dice.choice(clip.moments, PER_CLIP, replace=False, p=odds / odds.sum()):
        before = residual_of(clip.shoot(n, -1).frame).change
        after = before if clip.dice.chance(0.15) else residual_of(clip.shoot(n, 1).frame).change
        moment = Moment(residuals[n], before, after)
        write_cues(moment, norms, clip.dice.scale(0.85, 1.15), Window(0, 0, HEIGHT, WIDTH), sheet)
        subject = np.clip((shots[n].cover - 0.3) * 2.5, 0, 1)
        shadow = (shots[n].shade > 0.15) * (1 - subject)
        made.append(np.concatenate([images(sheet, HEIGHT, WIDTH), [subject, shadow]]))
    return np.rint(UNIT * np.clip(made, -1, 1)).astype(np.int8)
