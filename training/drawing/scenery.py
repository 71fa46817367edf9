"""Empty scenes, and all that stirs in them without being a subject."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter

from .textures import HEIGHT, WIDTH, Array, Random, flow, grain, region, surface

Effect = Callable[[Array, float], Array]  # From an image, (height, width, 3), and the time.
Y, X = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)


def still(rng: Random, vivid: float) -> Array:
    image = (0.65 * rng.colour(vivid / 2) + 60) * surface(rng, rng.scale(0.012, 0.5), vivid)
    for _ in range(rng.integers(3)):
        other = rng.colour(vivid) * surface(rng, rng.scale(0.05, 0.7), vivid)
        image += region(rng)[..., None] * (other - image)
    for _ in range(rng.integers(5) * rng.chance(0.6)):  # Markings, poles and fixed shadows.
        turn, at = rng.uniform(0, np.pi), rng.uniform((0, 0), (HEIGHT, WIDTH))
        off = np.abs((Y - at[0]) * np.cos(turn) + (X - at[1]) * np.sin(turn))
        line = np.clip(rng.scale(0.7, 5) - off, 0, 1) * (rng.crop(grain(rng.scale(2, 15))) > rng.normal(-1))
        image += line[..., None] * (rng.colour(vivid / 2) - image)
    return np.minimum(image, 270)


def warp(image: Array, down: Array, across: Array) -> Array:
    y, x = np.clip(Y + down, 0, HEIGHT - 1.001), np.clip(X + across, 0, WIDTH - 1.001)
    v, u = (y % 1).astype(np.float32)[..., None], (x % 1).astype(np.float32)[..., None]
    at, flat = y.astype(int) * WIDTH + x.astype(int), image.reshape(HEIGHT * WIDTH, -1)
    a, b, c, d = (flat.take(at + step, axis=0) for step in (0, 1, WIDTH, WIDTH + 1))
    upper = a + u * (b - a)
    return upper + v * (c + u * (d - c) - upper)


def ripples(rng: Random) -> Effect:
    """Water, with glints or dark troughs."""
    where = region(rng) * rng.scale(4, 45) * np.exp(0.3 * rng.crop(grain(20)))
    size, stretch, rate = rng.scale(0.6, 2.5), rng.scale(1, 6), rng.scale(0.1, 1.5)
    fine = flow(rng, grain(size, stretch), rate, rng.uniform(0, 2))
    swell = flow(rng, grain(3 * size, stretch), rate / 3, rng.uniform(0, 2))
    gusts = flow(rng, grain(20), rng.scale(0.003, 0.1))
    skew, share, gusty = rng.normal(0.05, 0.2), rng.uniform(0, 0.7), rng.uniform(0, 0.5)
    colour = (1 + rng.normal(0, 0.12, 3)).astype(np.float32)

    def effect(image: Array, time: float) -> Array:
        wave = fine(time) + share * swell(time)
        return image + (where * np.exp(gusty * gusts(time)) * (wave + skew * wave**2))[..., None] * colour

    return effect


def glints(rng: Random) -> Effect:
    """The sun on water."""
    waves = flow(rng, grain(rng.scale(0.6, 1.3), rng.scale(1, 3)), rng.scale(0.2, 1.5), rng.random())
    level, depth = rng.uniform(1.5, 3) + 3 * (1 - region(rng)), rng.scale(80, 400)
    return lambda image, time: image + (depth * (waves(time) - level).clip(0)).astype(np.float32)[..., None]


def surf(rng: Random) -> Effect:
    """Breaking waves, spray and smoke: ragged bands that come and go, with dark fronts and calm between."""
    where, size = region(rng) * rng.scale(12, 60), rng.scale(3, 14)
    bands = flow(rng, grain(size, rng.scale(2, 14)), rng.scale(0.005, 0.15), rng.uniform(0, 1.5))
    froth = flow(rng, grain(rng.scale(0.7, 2), rng.scale(1, 4)), rng.scale(0.05, 1), rng.random())
    ragged, sharp, level = rng.uniform(0.05, 0.4), rng.scale(0.7, 5), rng.uniform(-0.2, 1.5)
    rough, trough, front = (
        rng.uniform(0.05, 0.7),
        rng.uniform(0, 0.3),
        rng.uniform(0, 0.8) * rng.chance(0.7),
    )
    swell = flow(rng, grain(0.6), rng.scale(0.005, 0.1))
    rows = np.linspace(-1, 1, HEIGHT, dtype=np.float32)[:, None] * rng.normal(0, 1)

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


def breaker(rng: Random, span: float) -> Effect:
    """One wave, or a bank of smoke, that crosses the scene in the `span` of the clip."""
    turn = rng.normal(0, 0.08) if rng.chance(0.7) else rng.uniform(0, 2 * np.pi)
    along = (Y - HEIGHT / 2) * np.cos(turn) + (X - WIDTH / 2) * np.sin(turn)
    start, travel = rng.uniform(-70, 10), rng.uniform(20, 110) / span
    depth, thick, soft = rng.scale(10, 50), rng.scale(8, 70), rng.scale(1, 8)
    wobble = flow(rng, grain(rng.scale(3, 15), rng.scale(1, 3)), rng.scale(0.01, 0.2))
    froth = flow(rng, grain(rng.scale(0.7, 2.5), rng.scale(1, 4)), rng.scale(0.05, 0.8), rng.random())
    ragged, rough, front, wake = rng.scale(1, 8), *rng.uniform(0, (0.55, 0.8, 0.6))

    def effect(image: Array, time: float) -> Array:
        fine = froth(time)
        behind = start + travel * time - along + ragged * (0.5 * wobble(time) + 0.2 * fine)
        past = np.clip((behind - thick + ragged * fine) / (0.5 * thick), 0, 1)
        foam = np.clip(behind / soft, 0, 1) * (1 - past) * (1 + rough * fine)
        lip = front * np.exp(-np.square(behind / 2 + 1))
        return image + (depth * (foam - lip + wake * past * (fine - 0.4)))[..., None].astype(np.float32)

    return effect


def smudges(rng: Random, span: float) -> Effect:
    """Places that the plate gets wrong now and then: clouds, the shade of a tree, moiré, a wall in sun."""

    def smudge() -> Callable[[float], Array]:
        (y, x), (tall, wide) = rng.uniform(0, (HEIGHT, WIDTH)), rng.scale(2.5, 22) * rng.uniform(0.6, 2, 2)
        down, across = np.abs(Y - y) / tall, np.abs(X - x) / wide
        far = np.hypot(down, across) + 0.25 * rng.crop(grain(rng.scale(1.5, 6)))
        far = np.maximum(down, across) if rng.chance(0.25) else far
        where = np.clip((1 - far) * rng.scale(1.5, 8), 0, 1).astype(np.float32)
        pattern = flow(rng, grain(rng.scale(0.7, 5), rng.scale(1, 3)), rng.scale(0.003, 0.3))
        gusts, calm = flow(rng, grain(0.6), rng.scale(2, 12) / span), rng.uniform(-0.5, 0.8)
        even, depth = rng.normal(0, 0.7), rng.scale(4, 26)
        colour = (rng.chance(0.85) + rng.normal(0, rng.scale(0.1, 0.6), 3)).astype(np.float32)

        def at(time: float) -> Array:
            strength = depth / np.hypot(1, even) * np.clip(1.5 * (gusts(time)[0, 0] - calm), 0.1, 1)
            return (np.float32(strength) * where * (pattern(time) + np.float32(even)))[..., None] * colour

        return at

    some = [smudge() for _ in range(rng.integers(1, 6))]
    return lambda image, time: image + sum(at(time) for at in some)


def leaves(rng: Random) -> Effect:
    """A tree that sways before the scene."""
    holes = rng.crop(grain(rng.scale(0.8, 6))) + 0.7 * rng.crop(grain(6)) + 5 * region(rng)
    cover = np.clip(2 * (holes - rng.uniform(3.5, 6.3)), 0, 1)[..., None]
    colour = rng.colour(0.2) * np.exp(rng.uniform(0.1, 0.5) * rng.crop(grain(rng.scale(0.7, 2))))[..., None]
    tree = np.concatenate([np.minimum(colour, 255) * cover, cover], axis=2)
    sway, size, rate = rng.scale(0.4, 12), rng.scale(6, 40), rng.scale(0.05, 0.7)
    down, across, gusts = (flow(rng, grain(size), each) for each in (rate, rate, 0.02))

    flutter, shiver = flow(rng, grain(2), 1), rng.uniform(0, 0.35)
    gusty = rng.uniform(0.3, 0.9)

    def effect(image: Array, time: float) -> Array:
        reach = sway * np.exp(gusty * gusts(time)[0, 0])
        moved = warp(tree, reach * (0.5 * down(time) + shiver * flutter(time)), reach * across(time))
        return image * (1 - moved[..., 3:]) + moved[..., :3]

    return effect


def stray_light(rng: Random) -> Effect:
    """What a model of the light leaves: errors of gain and colour, and patches of sun."""
    field = flow(rng, grain(rng.scale(12, 40), rng.scale(0.5, 3)), rng.scale(0.005, 0.5))
    depth, patches = rng.scale(0.005, 0.09), 1.0
    if rng.chance(0.35):
        depth, patches = 2 * depth, region(rng) * np.clip(rng.crop(grain(rng.scale(3, 15))) * 4, 0, 1)
    colour = (1 + rng.normal(0, 0.25, 3)).astype(np.float32)
    return lambda image, time: image * np.exp((depth * patches * field(time))[..., None] * colour)


def shake(rng: Random) -> Effect:
    reach, gusts = rng.scale(0.08, 2), rng.uniform(0, 1.6)
    steps, smear = flow(rng, grain(0.6), rng.scale(0.1, 1)), rng.uniform(0, 0.6) * rng.chance(0.5)

    def effect(image: Array, time: float) -> Array:
        down, across, gust, turn = steps(time)[0, ::20][:4]
        far = reach * np.exp(gusts * gust)
        far = min(far, 5)
        moved = warp(image, far * (down + turn * (X / WIDTH - 0.5)), far * across)
        return gaussian_filter(moved, smear * far * np.abs([down, across, 0]), truncate=2) if smear else moved

    return effect


def hunting(rng: Random) -> Effect:
    """A lens that loses its focus now and then."""
    steps, reach = flow(rng, grain(0.6), 0.1), rng.uniform(0.3, 1)
    return lambda image, time: gaussian_filter(
        image, np.maximum(steps(time)[0, 0], 0) * reach * np.array([1, 1, 0])
    )


def effects(rng: Random, span: float) -> list[Effect]:
    """A few of the above, for a clip of `span` steps."""
    kinds: list[tuple[Callable[[Random], Effect], float]] = [
        (ripples, 0.22),
        (glints, 0.06),
        (surf, 0.12),
        (lambda rng: breaker(rng, span), 0.17),
        (leaves, 0.26),
        (lambda rng: smudges(rng, span), 0.24),
        (stray_light, 0.5),
        (shake, 0.17),
        (hunting, 0.04),
    ]
    return [make(rng) for make, odds in kinds if rng.chance(odds)]
