"""Generated clips, with the background that a method might find for them, and their labels."""

import io
from typing import NamedTuple

import numpy as np
from PIL import Image
from scenery import effects, still
from scipy.ndimage import gaussian_filter, uniform_filter
from subjects import Look, animal, boat, box, branch, disc, lump, path, person, sprites, stamp, vehicle
from textures import HEIGHT, WIDTH, Array, Dice, grain

LUMA = np.array([0.299, 0.587, 0.114], np.float32)


class Shot(NamedTuple):
    frame: Array  # (channels, height, width)
    cover: Array  # From 0 to 1: how much of each pixel is a subject...
    shade: Array  # ...and how much is in its shadow.


class Camera:
    def __init__(self, dice: Dice) -> None:
        self.dice, self.gray = dice, dice.chance(0.4)
        self.gain = dice.scale(0.15, 1) if dice.chance(0.15) else 1.0
        self.noise = dice.scale(0.4, 5) * (3 if dice.chance(0.08) else dice.chance(0.95))
        self.grain, self.speckle = grain(dice.scale(0.3, 1)), dice.uniform(0, 0.8)
        self.softness = dice.uniform(0.4, 1.1) * dice.chance(0.55)
        self.sharpening = dice.uniform(0.3, 1.2) * dice.chance(0.2)
        self.quality = int(dice.uniform(25, 95)) * dice.chance(0.6)
        self.bleed = dice.chance(0.15)  # Analogue video smears its colours sideways.

    def record(self, image: Array, noise: float = 1) -> Array:
        """uint8 (channels, height, width)"""
        dice = self.dice
        if self.softness:
            image = gaussian_filter(image, (self.softness, self.softness, 0), truncate=2.5)
        if self.sharpening:
            image = image + self.sharpening * (image - gaussian_filter(image, (1, 1, 0), truncate=2))
        luma = (image @ LUMA)[..., None]
        if self.gray:
            image = luma
        elif self.bleed:
            image = luma + np.roll(gaussian_filter(image - luma, (0.6, 2, 0)), 1, axis=1)
        hiss = dice.crop(self.grain)[..., None]
        if not self.gray:
            hiss = hiss + self.speckle * np.stack([dice.crop(self.grain) for _ in range(3)], axis=2)
        image = np.clip(self.gain * image + noise * self.noise * hiss + 0.5, 0, 255).astype(np.uint8)
        if self.quality:
            file = io.BytesIO()
            picture = Image.fromarray(image[..., 0] if self.gray else image)
            picture.save(file, "JPEG", quality=self.quality + int(dice.integers(-3, 4)))
            image = np.atleast_3d(np.asarray(Image.open(file)))
        return np.ascontiguousarray(image.transpose(2, 0, 1))


class Clip:
    """A scene that can be filmed a step before, at, or a step after each of its `moments`."""

    def __init__(self, seed: int) -> None:
        self.dice = dice = Dice(seed, 1)
        self.moments, self.gap = int(dice.scale(8, 24)), dice.scale(0.5, 60)
        self.pace = dice.scale(1, 30) if dice.chance(0.12) else 1  # A time lapse.
        vivid = dice.scale(0.04, 0.35)
        self.camera, self.scene = Camera(dice), still(dice, vivid)
        self.behind, self.before = effects(dice, self.moments * self.gap)
        self.unrest = self._unrest()
        self._cast(vivid)
        self.depth = dice.uniform(0.2, 0.9) if dice.chance(0.62) else 1.0  # Of the shadows.
        self.beneath = None  # The offset of the shade under a vehicle.
        if self.shape is vehicle and dice.chance(0.6):
            self.beneath = np.array([dice.normal(0, 0.1), dice.uniform(0.05, 0.22)])
            self.depth = dice.uniform(0.13, 0.55)
        self.depth = max(self.depth, 1.0 if self.size < 9 or self.shape is boat else 0.6 * (self.size < 14))
        self.tone = (1 + dice.normal(0, 0.03, 3) + dice.uniform(0, 0.08) * np.array([-1, 0, 1])).astype("f4")
        self.penumbra = dice.scale(0.5, 2 if self.depth < 0.55 else 6)
        self.throw = np.array([[1, dice.normal(0, 0.9)], [0, dice.sign() * dice.uniform(0.15, 0.8)]])
        if dice.chance(0.35):  # A low sun from one side.
            self.throw = np.array([[0.8, dice.sign() * dice.uniform(0.6, 2)], [0, dice.uniform(0.15, 0.45)]])
        self.offset = dice.normal(0, 0.25, 2) if dice.chance(0.3) else None  # Seen from above.
        self.mirror = dice.uniform(0.05, 0.3) * dice.chance(0.15)  # A polished floor.
        self.empties: list[Array] = []

    def _unrest(self) -> float:
        """Gray levels by which the scene stirs. Nobody looks for a subject that is fainter than that."""
        first, second = (self._stirred(time) for time in (0, self.moments * self.gap))
        return float(np.abs(first - second).mean())

    def _stirred(self, time: float) -> Array:
        image = self.scene
        for effect in self.behind:
            image = effect(image, time)
        return image

    def _cast(self, vivid: float) -> None:
        dice, camera = self.dice, self.camera
        shapes = [person, vehicle, animal, lump, box, disc, boat]
        calm, restless = [30, 25, 15, 13, 7, 8, 2], [25, 8, 25, 10, 4, 3, 25]
        shape = shapes[dice.choice(len(shapes), p=np.array(restless if self.unrest > 6 else calm) / 100)]
        size = dice.scale(4, 14) if dice.chance(0.27) else dice.scale(14, 130)
        size *= 1.5 if shape in (person, boat) else 1
        self.shape, self.size = shape, size
        floor, contrast = self.scene.mean(axis=(0, 1)), None
        if dice.chance(0.7 if shape in (box, disc) else 0.4 if shape is animal or self.unrest > 6 else 0.1):
            least = min(max(10, 4 * camera.noise, 0.6 * size) / camera.gain + 3 * self.unrest, 100)
            contrast = dice.scale(least, 130) * (1 if floor.mean() < dice.uniform(40, 160) else -1)
        count = round(dice.scale(1, np.clip(400 / size, 5, 40))) * dice.chance(0.93)
        if dice.chance(0.1):  # A crowd that hides most of the scene.
            size, count, shape = (
                dice.scale(40, 120),
                int(dice.integers(4, 14)),
                (person, lump, branch, branch)[dice.integers(4)],
            )
        self.cast, lane = [], None
        if dice.chance(0.5 if shape is vehicle else 0.1):
            ends = dice.uniform((0, 0), (HEIGHT, WIDTH), (2, 2))
            lane = np.vstack([ends, (dice.scale(0.3, 10) * size / WIDTH, dice.scale(0.05, 0.8))])
            count = min(count, 1 + int(np.hypot(*(ends[1] - ends[0])) / size))
        for _ in range(count):
            look = Look(shape, size, 1.5 * vivid, floor, contrast, self.unrest < 5)
            if dice.chance(0.15):
                look = look._replace(shape=shapes[dice.integers(4)], size=size * dice.scale(0.25, 1.5))
            poses = sprites(dice, look)
            self.cast.append(
                (poses, path(dice, poses[0].width, self.moments, look.shape in (animal, lump), lane))
            )

    def shoot(self, moment: int, step: int = 0) -> Shot:
        time = moment * self.gap + step * self.pace
        image = self._stirred(time)
        if step == 0:
            self.empties.append(image)
        front, ground = np.zeros((2, HEIGHT, WIDTH, 4), np.float32)
        shade = np.zeros((HEIGHT, WIDTH), np.float32)
        for n, (poses, place) in enumerate(self.cast):
            if spot := place(moment, step * self.pace):
                self._draw(poses[(moment + n + (step > 0 and n % 2)) % 2], spot, front, ground, shade)
        if self.depth < 1:
            shade = gaussian_filter(shade / 255, self.penumbra, truncate=2.5)
            image = image * (1 - shade[..., None] * (1 - self.depth * self.tone))
        if self.mirror:
            ground = self.mirror * gaussian_filter(ground, (2, 1, 0), truncate=2)
            image = image * (1 - ground[..., 3:] / 255) + ground[..., :3]
        image = image * (1 - front[..., 3:] / 255) + front[..., :3]
        for effect in self.before:
            image = effect(image, time)
        cover = front[..., 3] / 255
        # A blur is outlined generously.
        if self.size < 14 and (self.camera.softness or self.camera.quality):
            cover = np.minimum(2 * gaussian_filter(cover, 0.7), 1)
        return Shot(self.camera.record(image), cover, shade)

    def _draw(self, sprite: Image.Image, spot: Array, front: Array, ground: Array, shade: Array) -> None:
        (y, x, turn), half = spot, np.array([0, 0.44 * sprite.width])
        centre, upright = (
            np.array([x, y]),
            np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]),
        )
        layers = [(front, centre, upright)] + [(ground, centre + 2 * half, np.diag([1.0, -1]))] * (
            self.mirror > 0
        )
        for layer, middle, matrix in layers:
            if drawn := stamp(sprite, middle, matrix):
                where, pixels = drawn
                layer[where] = layer[where] * (1 - pixels[..., 3:] / 255) + pixels
        if self.depth < 1:
            casts = [(centre + half - self.throw @ half, self.throw)]
            if self.offset is not None:
                casts = [(centre + self.offset * sprite.width, upright)]
            if self.beneath is not None:
                casts = [*casts[: int(self.throw[0, 0] < 1)], (centre + self.beneath * sprite.width, upright)]
            for where, pixels in filter(None, (stamp(sprite, *cast) for cast in casts)):
                shade[where] = np.maximum(shade[where], pixels[..., 3])

    def plate(self, shots: list[Shot]) -> Array:
        """The background as a method finds it, with traces of the subjects. Call it after filming."""
        dice, frames = self.dice, np.array([shot.frame for shot in shots], np.float32)
        empties = np.array(self.empties, np.float32)
        calm = np.ones((len(shots), 1, 1), np.float32)
        if dice.chance(0.7):  # A plate shows the commonest look of a place, rather than its mean.
            gaps = np.square(empties[..., 1] - np.median(empties[..., 1], axis=0))
            gaps = uniform_filter(gaps, (1, 7, 7))
            calm = 1 / np.square(1 + gaps / (dice.scale(1, 4) * gaps.min(axis=0) + 10))
        empty = np.einsum("jik,jikc->ikc", calm / calm.sum(axis=0), empties)
        plate = np.mean([self.camera.record(empty, 0.5) for _ in range(3)], axis=0, dtype=np.float32)
        free = np.array([np.maximum(shot.cover, shot.shade) < 0.05 for shot in shots], np.float32)[:, None]
        if dice.chance(0.6):
            free = free * (calm / calm.max(axis=0))[:, None]
            plate = (plate + (free * frames).sum(axis=0)) / (1 + free.sum(axis=0))
        if dice.chance(0.25):
            plate += dice.uniform(0, 0.35) * (frames.mean(axis=0) - plate)
        elif dice.chance(0.2):  # Ghosts.
            plate += dice.uniform(0.5, 1) * (np.median(frames, axis=0) - plate) * (dice.crop(grain(20)) > 0)
        return np.rint(plate)
