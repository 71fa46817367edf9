"""Clips that are drawn altogether, with the background that a method might find for them."""

import numpy as np
from scipy.ndimage import uniform_filter

from bmdsep.separation.background.error_tolerance import compensate_edges

from .drawing.camera import Camera
from .drawing.cast import Cast, Setting, Shot
from .drawing.nuisances import fixtures, transients
from .drawing.scenery import effects, still
from .drawing.textures import Array, Random, grain


class DrawnClip:
    """A scene that can be filmed at each of its `moments`, and some steps before and after."""

    def __init__(self, rng: Random) -> None:
        self.rng, self.moments, self.gap = rng, int(rng.scale(8, 22)), rng.scale(0.5, 60)
        self.pace = rng.scale(1, 30) if rng.chance(0.1) else rng.scale(1, 4) if rng.chance(0.25) else 1
        vivid, span = rng.scale(0.04, 0.35), self.moments * self.gap
        self.camera, self.scene, self.behind = Camera(rng), still(rng, vivid), effects(rng, span)
        self.cell_side = self.camera.cell_side
        agitation = float(np.abs(self._empty(0) - self._empty(span)).mean())
        self.behind += fixtures(rng, span)
        self.before = transients(rng, span)
        setting = Setting(self.scene.mean(axis=(0, 1)), agitation, self.camera.noise, self.camera.gain, vivid)
        self.cast = Cast(rng, setting, self.moments)
        self.is_compensated = rng.chance(0.1)  # Its edges are in doubt, as under a camera that moves.
        self.empties: list[Array] = []

    def _empty(self, time: float) -> Array:
        image = self.scene
        for effect in self.behind:
            image = effect(image, time)
        return image

    def shoot(self, moment: int, step: int = 0) -> Shot:
        time = moment * self.gap + step * self.pace
        image = self._empty(time)
        if step == 0:
            self.empties.append(image)
        image, cover, shade = self.cast.over(image, moment, step * self.pace)
        for effect in self.before:
            image = effect(image, time)
        if step == 0:
            cover = self.cast.outlined(cover, self.cell_side, self.camera.softness)
        return Shot(self.camera.record(image), cover, shade)

    def learn_background(self, shots: list[Shot]) -> None:
        """As a method finds it from these shots of each moment, with traces of the subjects."""
        rng, frames = self.rng, np.array([shot.frame for shot in shots], np.float32)
        empties = np.array(self.empties, np.float32)
        calm = np.ones((len(shots), 1, 1), np.float32)
        if rng.chance(0.7):  # A plate shows the commonest look of a place, rather than its mean.
            gaps = np.square(empties[..., 1] - np.median(empties[..., 1], axis=0))
            gaps = uniform_filter(gaps, (1, 7, 7))
            calm = 1 / np.square(1 + gaps / (rng.scale(1, 4) * gaps.min(axis=0) + 10))
        empty = np.einsum("jik,jikc->ikc", calm / calm.sum(axis=0), empties)
        plate = np.mean([self.camera.record(empty, 0.5) for _ in range(3)], axis=0, dtype=np.float32)
        free = np.array([np.maximum(shot.cover, shot.shade) < 0.05 for shot in shots], np.float32)[:, None]
        if rng.chance(0.6):
            free = free * (calm / calm.max(axis=0))[:, None]
            plate = (plate + (free * frames).sum(axis=0)) / (1 + free.sum(axis=0))
        if rng.chance(0.25):
            plate += rng.uniform(0, 0.35) * (frames.mean(axis=0) - plate)
        elif rng.chance(0.2):  # Ghosts.
            plate += rng.uniform(0.5, 1) * (np.median(frames, axis=0) - plate) * (rng.crop(grain(20)) > 0)
        self.plate = np.rint(plate).clip(0, 255).astype(np.uint8)

    def background(self, frame: Array, moment: int, step: int) -> Array:
        expected = self.plate.copy()
        if self.is_compensated:
            compensate_edges(frame, self.plate, expected)
        return expected
