"""What comes between the scene and the sensor and is no subject: weather, webs, drops and burnt-in text."""

from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

from .scenery import Effect, X, Y, warp
from .textures import HEIGHT, WIDTH, Array, Random, flow, grain


def _canvas() -> tuple[Image.Image, ImageDraw.ImageDraw]:
    """Twice the size of a clip, for smooth lines."""
    picture = Image.new("L", (2 * WIDTH, 2 * HEIGHT))
    return picture, ImageDraw.Draw(picture)


def _opacity(picture: Image.Image, blur: float) -> Array:
    lines = np.asarray(picture.reduce(2), np.float32) / 255
    return (gaussian_filter(lines, blur, truncate=2.5) if blur else lines)[..., None]


def weather(rng: Random) -> Effect:
    """Rain or snow, which is elsewhere in every frame. Near the lens, a few long streaks are out of focus."""
    is_near = rng.chance(0.6)
    count, tall = (rng.scale(1, 15), rng.scale(8, 70)) if is_near else (rng.scale(3, 150), rng.scale(1, 14))
    wide, slant, opacity = rng.scale(1, 5 if is_near else 3), rng.normal(0, 0.4), rng.scale(0.15, 1)
    blur = rng.uniform(0.4, 2) * rng.chance(0.8 if is_near else 0.2)

    def effect(image: Array, time: float) -> Array:
        picture, pen = _canvas()
        for x, y, size, shade in rng.random((rng.poisson(count), 4)) * (2 * WIDTH, 2 * HEIGHT, 1, 1):
            half = (0.5 + size) * tall * np.array([slant, 1])
            width = round(wide * (1 + 1.5 * rng.random()))
            pen.line((x - half[0], y - half[1], x + half[0], y + half[1]), int(255 - 150 * shade), width)
        return image + opacity * _opacity(picture, blur) * (245 - image)

    return effect


def web(rng: Random) -> Effect:
    """Threads or wires that are fixed at both ends, and swing in gusts."""
    middles = rng.uniform(0, (2 * WIDTH, 2 * HEIGHT), (rng.integers(1, 6), 2))
    turns = rng.uniform(0, np.pi, len(middles))
    halves = rng.uniform(40, 200, (len(middles), 1)) * np.c_[np.cos(turns), np.sin(turns)]
    way, rate, gusts = rng.normal(0, rng.scale(3, 25), 2), rng.scale(0.2, 2), flow(rng, grain(0.6), 0.04)
    width, blur, opacity = round(rng.scale(1.5, 8)), rng.uniform(0.3, 2), rng.uniform(0.2, 1)
    level, calm = 245 if rng.chance(0.8) else 20, rng.uniform(-0.7, 0.5)

    def effect(image: Array, time: float) -> Array:
        picture, pen = _canvas()
        swing = way * max(gusts(time)[0, 0] - calm, 0) * np.sin(rate * time)
        for middle, half in zip(middles, halves, strict=True):
            pen.line((*(middle - half), *(middle + swing), *(middle + half)), 255, width)
        return image + opacity * _opacity(picture, blur) * (level - image)

    return effect


def drop(rng: Random, span: float) -> Effect:
    """Water that lands on the lens and stays. It bends and veils the picture behind it."""
    (y, x), radius = rng.uniform(10, (HEIGHT - 10, WIDTH - 10)), rng.scale(6, 30)
    where = np.exp(-(((np.square((Y - y) * rng.scale(0.7, 1.2)) + np.square(X - x)) / radius**2) ** 2))
    power, veil, start = rng.uniform(0.7, 3), rng.uniform(-5, 32), span * rng.uniform(0.2, 0.8)

    def effect(image: Array, time: float) -> Array:
        if time < start:
            return image
        bent = warp(image, -power * where * (Y - y), -power * where * (X - x))
        return bent + (veil * where[..., None]).astype(np.float32)

    return effect


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)


def clock(rng: Random, span: float) -> Effect:
    """A date and a time that the camera writes into its frames."""
    size, rate, start = round(rng.scale(9, 26)), rng.scale(2, 300) / span, rng.integers(10**5)
    x, y = rng.uniform((-2 * size, 0), (2 * WIDTH - 7 * size, 2 * HEIGHT - size))
    level, has_rim, bold = 250 * rng.chance(0.8), rng.chance(0.5), int(size > 16 and rng.chance(0.5))
    date, step = f"{rng.integers(1, 29):02}-{rng.integers(1, 13):02} ", size * rng.uniform(0.55, 0.75)

    @cache
    def written(second: int) -> tuple[Array, Array]:
        picture, pen = _canvas()
        for n, digit in enumerate(f"{date}{second // 3600 % 24:02}:{second // 60 % 60:02}:{second % 60:02}"):
            pen.text((x + (n - 3) * step, y), digit, 255, _font(size), stroke_width=bold)
        return _opacity(picture, 0), np.minimum(3 * _opacity(picture, 0.7), 1) * has_rim

    def effect(image: Array, time: float) -> Array:
        text, rim = written(int(start + rate * time))
        image = image + rim * (250 - level - image)
        return image + text * (level - image)

    return effect


def fixtures(rng: Random, span: float) -> list[Effect]:
    """Those that a background holds in their usual state."""
    return ([web(rng)] if rng.chance(0.06) else []) + ([clock(rng, span)] if rng.chance(0.1) else [])


def transients(rng: Random, span: float) -> list[Effect]:
    """Those that it lacks."""
    return ([weather(rng)] if rng.chance(0.16) else []) + ([drop(rng, span)] if rng.chance(0.1) else [])
