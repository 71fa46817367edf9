"""The robust method: a clean plate, in the light of each frame."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...compute.arrays import Array
from ..contrast import Stretch
from ..grid import evenly
from ..masks.seen import Seen
from .model import Backdrop, Lesson, Model
from .plate.refine import refine_plate
from .scene import MOST_FRAMES, Scene, fit_scene


class Robust(Model):
    def __init__(self, scene: Scene, stretch: Stretch, notes: Sequence[str] = ()) -> None:
        self._scene, self._stretch, self.plate = scene, stretch, stretch.undo(scene.plate)
        self._notes = notes

    def behind(self, frames: Array) -> Backdrop:
        return Backdrop(self._stretch.undo_term(self._scene.background(self._stretch.apply(frames))))

    def findings(self, log: Array | None, numbers: range) -> tuple[dict[str, Any], list[str]]:
        return {}, list(self._notes)


def learn(lesson: Lesson) -> Model:
    stretch = lesson.stretch
    sample = stretch.apply(lesson.sample[evenly(len(lesson.sample), MOST_FRAMES)])
    if lesson.plate is not None:
        return Robust(fit_scene(sample, plate=stretch.apply(lesson.plate)), stretch)
    scene = fit_scene(sample)

    def look(index: Array) -> Seen:
        frames = sample[index]
        return Seen(frames, scene.background(frames).render(frames.dtype), np.zeros(len(index), np.int64))

    plate, notes = refine_plate(scene.plate, look, len(sample))
    return Robust(scene if plate is scene.plate else fit_scene(sample, plate=plate), stretch, notes)
