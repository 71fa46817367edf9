"""Random numbers, colours, textures and fields that change in time."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter
from skimage import data

Array = NDArray[Any]
HEIGHT, WIDTH = 96, 128  # Of a clip.
TILE = 256  # The side of a stored texture.
# Those of scikit-image's photographs that are in its package, and in the public domain or under CC0.
PHOTOGRAPHS = "astronaut", "brick", "camera", "cat", "coffee", "grass", "gravel", "rocket"


class Random(np.random.Generator):
    """NumPy's generator, with the draws that scenes need."""

    def __init__(self, *seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def chance(self, odds: float) -> bool:
        return self.random() < odds

    def scale(self, low: float, high: float) -> float:
        """Even in its logarithm."""
        return float(np.exp(self.uniform(np.log(low), np.log(high))))

    def sign(self) -> int:
        return 1 if self.chance(0.5) else -1

    def colour(self, vivid: float) -> Array:
        level = self.uniform(5, 60) if self.chance(0.25) else self.uniform(20, 245)
        return np.clip(level * (1 + vivid * self.normal(size=3)), 0, 255).astype(np.float32)

    def crop(self, tile: Array, height: int = HEIGHT, width: int = WIDTH) -> Array:
        top, left = self.integers(len(tile) - height + 1), self.integers(tile.shape[1] - width + 1)
        return tile[top : top + height, left : left + width]


@cache
def _grain(tall: int, wide: int) -> Array:
    white = Random(tall + 9, wide + 9).standard_normal((2 * TILE, 2 * TILE), np.float32)
    smooth = gaussian_filter(white, (1.5**tall, 1.5**wide), mode="wrap")
    return np.pad(smooth / smooth.std(), (0, WIDTH), mode="wrap")


def grain(size: float, stretch: float = 1) -> Array:
    """Noise of unit variance, smooth over about `size` pixels, and `stretch` times that sideways."""
    return _grain(*(round(np.log(min(side, 40)) / np.log(1.5)) for side in (size, size * stretch)))


@cache
def _clutter(seed: int) -> Array:
    """Overlapping boxes, discs and lines, with unit variance in brightness."""
    rng, picture = Random(seed), Image.new("RGB", (2 * TILE, 2 * TILE), (128, 128, 128))
    pen, least = ImageDraw.Draw(picture), rng.scale(3, 50)
    for size in sorted((rng.scale(least, 5 * least) for _ in range(int(9000 / least**1.5))), reverse=True):
        (x, y), (a, b) = rng.uniform(-20, 2 * TILE, 2), size * rng.uniform(0.3, 2, 2)
        fill, kind = tuple(int(v) for v in rng.colour(0.2)), (rng.integers(2) + seed) % 4
        if kind == 0:
            pen.ellipse((x, y, x + a, y + b), fill)
        elif kind == 1:
            pen.line(
                (x, y, x + 5 * a * rng.normal(), y + 5 * b * rng.normal()), fill, int(rng.integers(2, 8))
            )
        elif kind == 2:
            pen.rectangle((x, y, x + a, y + b), fill)
        else:
            pen.polygon([(x + a * rng.normal(), y + b * rng.normal()) for _ in range(4)], fill)
    return _standardised(picture.reduce(2))


@cache
def _photograph(seed: int) -> Array:
    """A square from one, with unit variance in brightness."""
    rng, pixels = Random(seed), getattr(data, PHOTOGRAPHS[seed % len(PHOTOGRAPHS)])()
    side = int(rng.uniform(TILE, min(pixels.shape[:2])))
    picture = Image.fromarray(rng.crop(pixels, side, side)).convert("RGB")
    return _standardised(picture.resize((TILE, TILE)).rotate(90 * rng.integers(4)))


def _standardised(picture: Image.Image) -> Array:
    tile = np.asarray(picture, np.float32)
    return (tile - tile.mean(axis=(0, 1))) / tile.mean(axis=2).std()


def surface(rng: Random, busy: float, vivid: float, height: int = HEIGHT, width: int = WIDTH) -> Array:
    """A factor near 1, (height, width, 3), that strays by about `busy`."""
    clutter = rng.crop((_photograph if rng.chance(0.4) else _clutter)(int(rng.integers(48))), height, width)
    gray = clutter.mean(axis=2, keepdims=True)
    pattern = (gray + 5 * vivid * (clutter - gray)) * rng.uniform(0, 1.2) * rng.chance(0.75)
    for size in (rng.scale(0.6, 1.5), rng.scale(1.5, 5), rng.scale(5, 25)):
        noise = rng.crop(grain(size, 3 if rng.chance(0.2) else 1), height, width)
        pattern += rng.uniform(0, 0.6) * noise[..., None]
    return np.exp(busy * pattern)


def region(rng: Random) -> Array:
    """From 0 to 1: a band, a patch or the whole frame."""
    if rng.chance(0.25):
        return np.ones((HEIGHT, WIDTH), np.float32)
    y, x = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)
    ramp = rng.sign() * (y - rng.uniform(15, HEIGHT - 15) + rng.normal(0, 0.3) * (x - WIDTH / 2))
    field = ramp * rng.chance(0.6) + rng.scale(1, 25) * rng.crop(grain(rng.scale(8, 25)))
    return np.clip(0.5 + field / rng.scale(1, 20), 0, 1)


def flow(rng: Random, tile: Array, rate: float, drift: float = 0) -> Callable[[float], Array]:
    """A field of unit variance that renews itself `rate` times a step, and travels `drift` pixels."""
    seed, heading = int(rng.integers(2**31)), drift * rng.normal(size=2)

    def at(time: float) -> Array:
        whole, part = divmod(time * rate + 0.37, 1)
        fields = []
        for n in (int(whole), int(whole) + 1):
            corner = np.array([hash((seed, n, 0)), hash((seed, n, 1))]) % len(tile) + heading * time
            top, left = corner.astype(int) % (2 * TILE)
            fields.append(tile[top : top + HEIGHT, left : left + WIDTH])
        return (
            np.float32(np.cos(part * np.pi / 2)) * fields[0]
            + np.float32(np.sin(part * np.pi / 2)) * fields[1]
        )

    return at
