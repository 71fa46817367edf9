"""The robust method: a clean plate, in the light of each frame."""

from ...compute.arrays import Array
from ..contrast import Stretch
from ..grid import evenly
from .model import Backdrop, Lesson, Model
from .scene import MOST_FRAMES, Scene, fit_scene


class Robust(Model):
    def __init__(self, scene: Scene, stretch: Stretch) -> None:
        self._scene, self._stretch, self.plate = scene, stretch, stretch.undo(scene.plate)

    def behind(self, frames: Array) -> Backdrop:
        return Backdrop(self._stretch.undo_term(self._scene.background(self._stretch.apply(frames))))


def learn(lesson: Lesson) -> Model:
    stretch, plate = lesson.stretch, lesson.plate
    sample = stretch.apply(lesson.sample[evenly(len(lesson.sample), MOST_FRAMES)])
    return Robust(fit_scene(sample, plate=None if plate is None else stretch.apply(plate)), stretch)
