"""Empty scenes, and all that stirs in them without being a subject."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter
from textures import HEIGHT, WIDTH, Array, Dice, flow, grain, region, surface

Effect = Callable[[Array, float], Array]  # From an image, (height, width, 3), and the time.
Y, X = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)


def still(dice: Dice, vivid: float) -> Array:
    image = (0.65 * dice.colour(vivid / 2) + 60) * surface(dice, dice.scale(0.012, 0.5), vivid)
    for _ in range(dice.integers(3)):
        other = dice.colour(vivid) * surface(dice, dice.scale(0.05, 0.7), vivid)
        image += region(dice)[..., None] * (other - image)
    for _ in range(dice.integers(5) * dice.chance(0.6)):  # Markings, poles and fixed shadows.
        turn, at = dice.uniform(0, np.pi), dice.uniform((0, 0), (HEIGHT, WIDTH))
        off = np.abs((Y - at[0]) * np.cos(turn) + (X - at[1]) * np.sin(turn))
        line = np.clip(dice.scale(0.7, 5) - off, 0, 1) * (
            dice.crop(grain(dice.scale(2, 15))) > dice.normal(-1)
        )
        image += line[..., None] * (dice.colour(vivid / 2) - image)
    return np.minimum(image, 270)


def warp(image: Array, down: Array, across: Array) -> Array:
    y, x = np.clip(Y + down, 0, HEIGHT - 1.001), np.clip(X + across, 0, WIDTH - 1.001)
    v, u = (y % 1).astype(np.float32)[..., None], (x % 1).astype(np.float32)[..., None]
    at, flat = y.astype(int) * WIDTH + x.astype(int), image.reshape(HEIGHT * WIDTH, -1)
    a, b, c, d = (flat.take(at + step, axis=0) for step in (0, 1, WIDTH, WIDTH + 1))
    upper = a + u * (b - a)
    return upper + v * (c + u * (d - c) - upper)


def ripples(dice: Dice) -> Effect:
    """Water, with glints or dark troughs."""
    where = region(dice) * dice.scale(4, 45) * np.exp(0.3 * dice.crop(grain(20)))
    size, stretch, pace = dice.scale(0.6, 2.5), dice.scale(1, 6), dice.scale(0.1, 1.5)
    fine = flow(dice, grain(size, stretch), pace, dice.uniform(0, 2))
    swell = flow(dice, grain(3 * size, stretch), pace / 3, dice.uniform(0, 2))
    gusts = flow(dice, grain(20), dice.scale(0.003, 0.1))
    skew, share, gusty = dice.normal(0.05, 0.2), dice.uniform(0, 0.7), dice.uniform(0, 0.5)
    colour = (1 + dice.normal(0, 0.12, 3)).astype(np.float32)

    def effect(image: Array, time: float) -> Array:
        wave = fine(time) + share * swell(time)
        return image + (where * np.exp(gusty * gusts(time)) * (wave + skew * wave**2))[..., None] * colour

    return effect


def surf(dice: Dice) -> Effect:
    """Breaking waves, spray and smoke: ragged bands that come and go, with dark fronts and calm between."""
    where, size = region(dice) * dice.scale(12, 60), dice.scale(3, 14)
    bands = flow(dice, grain(size, dice.scale(2, 14)), dice.scale(0.005, 0.15), dice.uniform(0, 1.5))
    froth = flow(dice, grain(dice.scale(0.7, 2), dice.scale(1, 4)), dice.scale(0.05, 1), dice.random())
    ragged, sharp, level = dice.uniform(0.05, 0.4), dice.scale(0.7, 5), dice.uniform(-0.2, 1.5)
    rough, trough, front = (
        dice.uniform(0.05, 0.7),
        dice.uniform(0, 0.3),
        dice.uniform(0, 0.8) * dice.chance(0.7),
    )
    swell = flow(dice, grain(0.6), dice.scale(0.005, 0.1))
    rows = np.linspace(-1, 1, HEIGHT, dtype=np.float32)[:, None] * dice.normal(0, 1)

    def effect(image: Array, time: float) -> Array:
        fine = froth(time)
        band = bands(time) + ragged * fine + rows + 0.9 * swell(time)[0, 0] - level
        foam = np.clip(sharp * band, 0, 1) * (1 + rough * fine)
        line = np.exp(-np.square((band + 0.2) * size / 2)) * (np.gradient(band - ragged * fine, axis=0) < 0)
        return (
            image
            + (where * (foam + trough * (np.minimum(band, 0) + ragged * fine) - front * line))[..., None]
        )

    return effect


def breaker(dice: Dice, span: float) -> Effect:
    """One wave, or a bank of smoke, that crosses the scene in the `span` of the clip."""
    turn = dice.normal(0, 0.08) if dice.chance(0.7) else dice.uniform(0, 2 * np.pi)
    along = (Y - HEIGHT / 2) * np.cos(turn) + (X - WIDTH / 2) * np.sin(turn)
    start, travel = dice.uniform(-70, 10), dice.uniform(20, 110) / span
    depth, thick, soft = dice.scale(10, 50), dice.scale(8, 70), dice.scale(1, 8)
    wobble = flow(dice, grain(dice.scale(3, 15), dice.scale(1, 3)), dice.scale(0.01, 0.2))
    froth = flow(dice, grain(dice.scale(0.7, 2.5), dice.scale(1, 4)), dice.scale(0.05, 0.8), dice.random())
    ragged, rough, front, wake = dice.scale(1, 8), *dice.uniform(0, (0.55, 0.8, 0.6))

    def effect(image: Array, time: float) -> Array:
        fine = froth(time)
        behind = start + travel * time - along + ragged * (0.5 * wobble(time) + 0.2 * fine)
        past = np.clip((behind - thick + ragged * fine) / (0.5 * thick), 0, 1)
        foam = np.clip(behind / soft, 0, 1) * (1 - past) * (1 + rough * fine)
        lip = front * np.exp(-np.square(behind / 2 + 1))
        return image + (depth * (foam - lip + wake * past * (fine - 0.4)))[..., None].astype(np.float32)

    return effect


def smudges(dice: Dice, span: float) -> Effect:
    """Places that the plate gets wrong now and then: clouds, the shade of a tree, moiré, a wall in sun."""

    def smudge() -> Callable[[float], Array]:
        (y, x), (tall, wide) = dice.uniform(0, (HEIGHT, WIDTH)), dice.scale(2.5, 22) * dice.uniform(0.6, 2, 2)
        down, across = np.abs(Y - y) / tall, np.abs(X - x) / wide
        far = np.hypot(down, across) + 0.25 * dice.crop(grain(dice.scale(1.5, 6)))
        far = np.maximum(down, across) if dice.chance(0.25) else far
        where = np.clip((1 - far) * dice.scale(1.5, 8), 0, 1).astype(np.float32)
        pattern = flow(dice, grain(dice.scale(0.7, 5), dice.scale(1, 3)), dice.scale(0.003, 0.3))
        gusts, calm = flow(dice, grain(0.6), dice.scale(2, 12) / span), dice.uniform(-0.5, 0.8)
        even, depth = dice.normal(0, 0.7), dice.scale(4, 26)
        colour = (dice.chance(0.85) + dice.normal(0, dice.scale(0.1, 0.6), 3)).astype(np.float32)

        def at(time: float) -> Array:
            strength = depth / np.hypot(1, even) * np.clip(1.5 * (gusts(time)[0, 0] - calm), 0.1, 1)
            return (np.float32(strength) * where * (pattern(time) + np.float32(even)))[..., None] * colour

        return at

    some = [smudge() for _ in range(dice.integers(1, 6))]
    return lambda image, time: image + sum(at(time) for at in some)


def leaves(dice: Dice) -> Effect:
    """A tree that sways before the scene."""
    holes = dice.crop(grain(dice.scale(0.8, 3))) + 0.7 * dice.crop(grain(6)) + 5 * region(dice)
    cover = np.clip(2 * (holes - dice.uniform(3.5, 5.5)), 0, 1)[..., None]
    colour = (
        dice.colour(0.2) * np.exp(dice.uniform(0.1, 0.5) * dice.crop(grain(dice.scale(0.7, 2))))[..., None]
    )
    tree = np.concatenate([np.minimum(colour, 255) * cover, cover], axis=2)
    sway, size, pace = dice.scale(0.4, 7), dice.scale(10, 40), dice.scale(0.05, 0.7)
    down, across, gusts = (flow(dice, grain(size), rate) for rate in (pace, pace, 0.02))

    def effect(image: Array, time: float) -> Array:
        reach = sway * np.exp(0.4 * gusts(time)[0, 0])
        moved = warp(tree, 0.5 * reach * down(time), reach * across(time))
        return image * (1 - moved[..., 3:]) + moved[..., :3]

    return effect


def stray_light(dice: Dice) -> Effect:
    """What a model of the light leaves: errors of gain and colour, and patches of sun."""
    field = flow(dice, grain(dice.scale(12, 40), dice.scale(0.5, 3)), dice.scale(0.005, 0.5))
    depth, patches = dice.scale(0.005, 0.09), 1.0
    if dice.chance(0.35):
        depth, patches = 2 * depth, region(dice) * np.clip(dice.crop(grain(dice.scale(3, 15))) * 4, 0, 1)
    colour = (1 + dice.normal(0, 0.25, 3)).astype(np.float32)
    return lambda image, time: image * np.exp((depth * patches * field(time))[..., None] * colour)


def shake(dice: Dice) -> Effect:
    reach, gusts = dice.scale(0.08, 2), dice.uniform(0, 1.6)
    steps, smear = flow(dice, grain(0.6), dice.scale(0.1, 1)), dice.uniform(0, 0.6) * dice.chance(0.5)

    def effect(image: Array, time: float) -> Array:
        down, across, gust, turn = steps(time)[0, ::20][:4]
        far = reach * np.exp(gusts * gust)
        far = min(far, 5)
        moved = warp(image, far * (down + turn * (X / WIDTH - 0.5)), far * across)
        return gaussian_filter(moved, smear * far * np.abs([down, across, 0]), truncate=2) if smear else moved

    return effect


def hunting(dice: Dice) -> Effect:
    """A lens that loses its focus now and then."""
    steps, reach = flow(dice, grain(0.6), 0.1), dice.uniform(0.3, 1)
    return lambda image, time: gaussian_filter(
        image, np.maximum(steps(time)[0, 0], 0) * reach * np.array([1, 1, 0])
    )


def weather(dice: Dice) -> Effect:
    """Rain or snow, which is elsewhere in every frame."""
    count, tall, wide = dice.scale(3, 150), dice.scale(1, 14), dice.scale(1, 3)
    slant, opacity = dice.normal(0, 0.4), dice.scale(0.15, 1)

    def effect(image: Array, time: float) -> Array:
        picture = Image.new("L", (2 * WIDTH, 2 * HEIGHT))
        pen = ImageDraw.Draw(picture)
        for x, y, size, shade in dice.random((dice.poisson(count), 4)) * (2 * WIDTH, 2 * HEIGHT, 1, 1):
            far = (1 + 1.5 * size) * tall
            pen.line((x, y, x + slant * far, y + far), int(255 - 150 * shade), round(wide * (1 + 1.5 * size)))
        return image + np.asarray(picture.reduce(2), np.float32)[..., None] * (opacity / 255) * (245 - image)

    return effect


def effects(dice: Dice, span: float) -> tuple[list[Effect], list[Effect]]:
    """Those behind the subjects, and those before them, in a clip of `span` steps."""
    behind: list[tuple[Callable[[Dice], Effect], float]] = [
        (ripples, 0.25),
        (surf, 0.12),
        (partial(breaker, span=span), 0.17),
        (leaves, 0.16),
        (partial(smudges, span=span), 0.35),
        (stray_light, 0.6),
        (shake, 0.2),
        (hunting, 0.04),
    ]
    return [make(dice) for make, odds in behind if dice.chance(odds)], [weather(dice)] * dice.chance(0.12)
