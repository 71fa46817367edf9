"""The subjects of one clip, with their shadows, reflections and wakes, laid over any scene."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter, uniform_filter

from .paths import afloat, roaming, school, traffic
from .scenery import X, Y
from .subjects import (
    Look,
    animal,
    bird,
    boat,
    box,
    branch,
    disc,
    fish,
    lump,
    person,
    resized,
    sprites,
    stamp,
    vehicle,
)
from .textures import HEIGHT, WIDTH, Array, Random, flow, grain

SHAPES = person, vehicle, animal, lump, box, disc, boat, fish, bird
ON_LAND = 0.26, 0.28, 0.11, 0.09, 0.06, 0.06, 0.02, 0.08, 0.04
ON_WATER = 0.24, 0.11, 0.17, 0.08, 0.03, 0.02, 0.26, 0.02, 0.07
PLAIN = {box: 0.7, disc: 0.7, animal: 0.4, fish: 0.9, bird: 0.9}  # The odds that all have one colour.
AGITATED = 6  # Gray levels by which a scene of water or leaves changes.


class Setting(NamedTuple):
    """What the subjects must stand out from. Nobody looks for one that the scene's changes hide."""

    colour: Array  # The scene's mean.
    agitation: float  # Its mean change, in gray levels.
    noise: float  # The camera's...
    gain: float  # ...and its gain.
    vivid: float


class Shot(NamedTuple):
    frame: Array
    cover: Array  # From 0 to 1: how much of each pixel is a subject...
    shade: Array  # ...and how much is in its shadow.


class Cast:
    def __init__(self, rng: Random, setting: Setting, moments: int, cutouts: Sequence[Array] = ()) -> None:
        self.rng, self.setting, self.moments = rng, setting, moments
        self.shape = SHAPES[rng.choice(len(SHAPES), p=ON_WATER if setting.agitation > AGITATED else ON_LAND)]
        self.size = (
            rng.scale(4, 14) if rng.chance(0.45 if self.shape is vehicle else 0.3) else rng.scale(14, 130)
        )
        self.size *= 1.5 if self.shape in (person, boat) else 1
        self.size = rng.scale(5, 22) if self.shape in (fish, bird) else self.size
        self.fog = None  # How much of a subject shows through it, in each row.
        if setting.agitation < 3.5 and rng.chance(0.5 if self.shape is vehicle else 0.1):
            self.fog = rng.scale(0.2, 1) * np.exp(rng.uniform(0, 1.8) * (Y[:, :1, None] / HEIGHT - 1))
        self.subjects = [*self._main_subjects(cutouts), *self._small_subjects()]
        self._choose_shadows()
        self.mirror = rng.uniform(0.05, 0.3) * rng.chance(0.15)  # A polished floor.
        has_wake = rng.chance(0.7 if self.shape is boat else 0.15 * (setting.agitation > AGITATED))
        self.wake = rng.scale(25, 130) * has_wake * (self.size > 10)  # In gray levels.
        self.foam = rng.uniform(0.2, 0.9)
        self.wake_length, self.froth = rng.scale(0.7, 9), flow(rng, grain(rng.scale(0.7, 2), 2.5), 0.4)

    def _contrast(self, least: float, most: float) -> float:
        colour, agitation, noise, gain, _ = self.setting
        least = min(max(least, 4 * noise) / gain + 3 * agitation, 100)
        return self.rng.scale(least, max(most, 1.3 * least)) * (
            1 if colour.mean() < self.rng.uniform(40, 180) else -1
        )

    def _main_subjects(self, cutouts: Sequence[Array]) -> list[tuple]:
        rng, shape, size, (colour, agitation, *_, vivid) = self.rng, self.shape, self.size, self.setting
        plain = PLAIN.get(shape, 0.4 if agitation > AGITATED else 0.1)
        contrast = self._contrast(max(10, 0.5 * size), 150) if rng.chance(plain) else None
        count = round(rng.scale(1, np.clip(400 / size, 5, 40))) * rng.chance(0.88)
        if shape in (fish, bird):
            look = Look(shape, size, vivid, colour, contrast, False)
            paths = school(rng, size, self.moments, round(rng.scale(3, 30)))
            return [(sprites(rng, look._replace(size=size * 0.9)), path) for path in paths]
        if rng.chance(0.08):  # A crowd that hides most of the scene.
            size, count = rng.scale(40, 120), int(rng.integers(4, 14))
            shape = (person, lump, branch, branch)[rng.integers(4)]
        subjects, are_real = [], len(cutouts) > 0 and rng.chance(0.55)
        has_road = rng.chance(0.65 if shape is vehicle else 0.1)
        for path in traffic(rng, size, self.moments, 2 * count) if has_road else [None] * count:
            look = Look(shape, size, 1.5 * vivid, colour, contrast, agitation < 4 and self.fog is None)
            if rng.chance(0.2):
                look = look._replace(shape=SHAPES[rng.integers(4)], size=size * rng.scale(0.2, 1.5))
            if are_real and look.size > 8:
                poses = resized(rng, cutouts[rng.integers(len(cutouts))], look.size)
            else:
                poses = sprites(rng, look)
            if look.shape is boat and rng.chance(0.7):
                path = afloat(rng, poses[0].width, self.moments)
            turns = look.shape in (animal, lump)
            subjects.append((poses, path or roaming(rng, poses[0].width, self.moments, turns)))
        return subjects

    def _small_subjects(self) -> list[tuple]:
        """Far ones, which count however large and clear the others are. A speck must be clear itself."""
        rng, subjects = self.rng, []
        for _ in range(rng.integers(1, 5) * rng.chance(0.7 if self.setting.agitation < 3 else 0.12)):
            size = rng.scale(2 if self.setting.agitation < 2 else 6, 14)
            contrast = self._contrast(max(11, 70 / size), 60 + 200 / size)
            shape = SHAPES[rng.integers(6)] if size > 6 else (box, disc)[rng.integers(2)]
            poses = sprites(rng, Look(shape, size, 0.1, self.setting.colour, contrast, False))
            subjects.append((poses, roaming(rng, poses[0].width, self.moments, False)))
        return subjects

    def _choose_shadows(self) -> None:
        rng = self.rng
        self.depth = rng.uniform(0.2, 0.9) if rng.chance(0.7) else 1.0
        self.beneath = None  # The offset of the shade under a vehicle.
        if self.shape is vehicle and rng.chance(0.6):
            self.beneath = np.array([rng.normal(0, 0.1), rng.uniform(0.05, 0.22)])
            self.depth = rng.uniform(0.13, 0.55)
        self.depth = max(self.depth, 1.0 if self.size < 9 or self.shape is boat else 0.6 * (self.size < 14))
        self.tone = (1 + rng.normal(0, 0.03, 3) + rng.uniform(0, 0.08) * np.array([-1, 0, 1])).astype("f4")
        self.penumbra = rng.scale(0.25, 2 if self.depth < 0.55 else 6)
        self.throw = np.array([[1, rng.normal(0, 0.9)], [0, rng.sign() * rng.uniform(0.15, 0.8)]])
        if rng.chance(0.35):  # A low sun from one side.
            self.throw = np.array([[0.8, rng.sign() * rng.uniform(0.6, 2)], [0, rng.uniform(0.15, 0.45)]])
        self.offset = None
        if rng.chance(0.35):  # Seen from above. The shadow of what flies or is tall may lie apart from it.
            self.offset = rng.normal(0, rng.scale(0.15, 1.3), 2)

    def over(self, image: Array, moment: int, step: float, softness: float = 0) -> Shot:
        """`image`, (height, width, 3), with the subjects as they are `step` steps after a sampled moment."""
        front, ground = np.zeros((2, HEIGHT, WIDTH, 4), np.float32)
        shade = np.zeros((HEIGHT, WIDTH), np.float32)
        for n, (poses, path) in enumerate(self.subjects):
            if (spot := path.at(moment, step)) is not None:
                self._draw(poses[(moment + n + (step > 0 and n % 2)) % 2], spot, front, ground, shade)
                if self.wake and n < 3:
                    heading = np.sign(path.speeds[moment, 1])
                    image = image + self._wake(spot, heading, poses[0].width, 9 * moment + step)[..., None]
        if not front.any() and not shade.any():
            return Shot(image, shade, shade)
        if self.fog is not None:  # It dims shadows, and draws a subject's colours toward those around it.
            haze = uniform_filter(image, (15, 15, 0)) * front[..., 3:] / 255
            front[..., :3], shade = haze + self.fog * (front[..., :3] - haze), shade * self.fog[..., 0]
        if self.depth < 1:
            shade = gaussian_filter(shade / 255, self.penumbra, truncate=2.5)
            image = image * (1 - shade[..., None] * (1 - self.depth * self.tone))
        if self.mirror:
            ground = self.mirror * gaussian_filter(ground, (2, 1, 0), truncate=2)
            image = image * (1 - ground[..., 3:] / 255) + ground[..., :3]
        if softness:
            front = gaussian_filter(front, (softness, softness, 0), radius=1)
        return Shot(image * (1 - front[..., 3:] / 255) + front[..., :3], front[..., 3] / 255, shade)

    def outlined(self, cover: Array, cell_side: float, softness: float) -> Array:
        """People outline a small, blurred subject generously, by about a pixel."""
        if cell_side > 1.5 or self.size > 40 or softness < 0.55:
            return cover
        return np.maximum(cover, np.minimum(2.6 * gaussian_filter(cover, 0.9), 1))

    def _wake(self, spot: Array, heading: float, size: int, time: float) -> Array:
        behind = (heading * (spot[1] - X[:1]) / size + 0.2).clip(0)
        off = (Y[:, :1] - spot[0] - 0.17 * size) / (size * (0.05 + 0.02 * behind) + 0.5)
        where = np.exp(-np.square(off)) * np.minimum(4 * behind, 1) * np.exp(-behind / self.wake_length)
        return (self.wake * where * (1 + self.foam * self.froth(time))).astype(np.float32)

    def _draw(self, sprite: Image.Image, spot: Array, front: Array, ground: Array, shade: Array) -> None:
        y, x, turn, zoom = spot
        half, throw = np.array([0, 0.44 * zoom * sprite.width]), zoom * self.throw
        centre = np.array([x, y])
        upright = zoom * np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
        layers = [(front, centre, upright), (ground, centre + 2 * half, np.diag([zoom, -zoom]))]
        for layer, middle, matrix in layers[: 1 + (self.mirror > 0)]:
            if drawn := stamp(sprite, middle, matrix):
                where, pixels = drawn
                layer[where] = layer[where] * (1 - pixels[..., 3:] / 255) + pixels
        if self.depth < 1 and sprite.width > 9:
            casts = [(centre + half - self.throw @ half, throw)]
            if self.offset is not None:
                casts = [(centre + self.offset * zoom * sprite.width, upright)]
            if self.beneath is not None:
                casts = [
                    *casts[: int(self.throw[0, 0] < 1)],
                    (centre + self.beneath * zoom * sprite.width, upright),
                ]
            for where, pixels in filter(None, (stamp(sprite, *cast) for cast in casts)):
                shade[where] = np.maximum(shade[where], pixels[..., 3])
