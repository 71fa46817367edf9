"""Things that move or rest: their shapes and their colours."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from .textures import HEIGHT, TILE, WIDTH, Array, Random, surface

SIDE = 96  # Shapes are drawn on a square of this side, with their parts numbered from 1.
PARTS = 8


def person(pen: ImageDraw.ImageDraw, rng: Random, swing: float) -> None:
    stout = rng.uniform(7, 16)
    for way in (-1, 1):
        knee = 48 + way * (4 + 8 * swing)
        pen.line((48 + 4 * way, 50, knee, 72, knee + 9 * way * swing, 93), 1, int(stout * 0.9), "curve")
        pen.line(
            (48 + way * stout * 0.8, 22, 48 + way * (stout + 3 + 9 * swing), 52), int(rng.integers(2, 4)), 6
        )
    pen.rounded_rectangle((48 - stout, 16, 48 + stout, rng.uniform(52, 68)), 6, 2)
    pen.ellipse((41, 1, 55, 18), 4)
    pen.chord((41, 1, 55, 16), 170, 370, 5)
    if rng.chance(0.3):
        pen.rectangle((52, 35, 52 + rng.uniform(8, 22), 60), 6)


def vehicle(pen: ImageDraw.ImageDraw, rng: Random, swing: float) -> None:
    roof, belt, sill, inset = (
        rng.uniform(8, 35),
        rng.uniform(42, 52),
        rng.uniform(66, 82),
        rng.uniform(4, 24),
    )
    pen.rectangle((8, sill - 4, 88, sill + rng.uniform(0, 3)), 8)
    for x in (10, 68):
        pen.ellipse((x, sill - 8, x + 18, sill + 11), 8)
    pen.polygon([(4, belt), (4 + inset, roof), (92 - inset, roof), (92, belt)], 2 if rng.chance(0.3) else 1)
    pen.rounded_rectangle((2, belt - 2, 94, sill), 7, 1)
    pen.polygon(
        [(11, belt), (9 + inset, roof + 6), (87 - inset, roof + 6), (85, belt)], 3 + 5 * rng.chance(0.5)
    )
    for _ in range(rng.integers(6)):  # Bumpers, grilles and trim.
        x, y = rng.uniform(4, 30), rng.uniform(belt, sill - 3)
        pen.rectangle((x, y, 96 - x, y + rng.uniform(1, 5)), int(rng.integers(4, 9)))
    for x in (7, 41, 75):
        pen.rectangle((x, belt + 7, x + 14, belt + rng.uniform(9, 16)), int(rng.integers(1, 7)))


def boat(pen: ImageDraw.ImageDraw, rng: Random, swing: float) -> None:
    deck, draught, rake = rng.uniform(48, 60), rng.uniform(5, 16), rng.uniform(2, 14)
    for _ in range(rng.integers(5)):  # Its crew, a cabin or a sail.
        x, wide, tall = rng.uniform(12, 74), rng.uniform(5, 14), rng.uniform(8, 30)
        pen.rounded_rectangle((x, deck - tall, x + wide, deck + 2), 3, int(rng.integers(2, 8)))
        pen.line((x, deck - tall, x + 9 * swing, deck + draught), 4)
    pen.polygon(
        [(1, deck - 2), (48, deck), (94, deck - 2), (94 - rake, deck + draught), (rake, deck + draught)], 1
    )


def animal(pen: ImageDraw.ImageDraw, rng: Random, swing: float) -> None:
    long, fat, thick = rng.uniform(14, 42), rng.uniform(8, 22), int(rng.integers(2, 6))
    for _ in range(rng.integers(9)):
        turn = rng.uniform(0, 2 * np.pi) + 0.3 * swing
        knee, foot = (
            48 + far * np.array([np.cos(t), np.sin(t)]) for far, t in ((28, turn), (46, turn + 0.3))
        )
        pen.line((48, 48, *knee, *foot), 1, thick)
    pen.ellipse((48 - long, 48 - fat, 48 + long, 48 + fat), 1)
    pen.ellipse((38 + long, 40 - fat * rng.random(), min(56 + long, 95), 54), int(rng.integers(1, 3)))


def fish(pen: ImageDraw.ImageDraw, rng: Random, swing: float) -> None:
    along, fat = np.linspace(0, 1, 12), rng.uniform(7, 17)
    spine, half = 48 + 30 * (swing - 0.5) * (1 - along) ** 2, fat * np.sin(3.1 * along**1.6) ** 0.7 + 2
    outline = np.r_[np.c_[2 + 92 * along, spine - half], np.c_[2 + 92 * along, spine + half][::-1]]
    pen.polygon(outline.ravel().tolist(), 1)


def bird(pen: ImageDraw.ImageDraw, rng: Random, swing: float) -> None:
    fat, back, span = rng.uniform(7, 13), rng.uniform(0, 25), 12 + 35 * swing
    for way in (-1, 1):
        pen.polygon([(34, 48), (64, 48), (56 - back, 48 + way * span), (44 - back, 48 + way * span)], 2)
    pen.ellipse((rng.uniform(8, 22), 48 - fat, 84, 48 + fat), 1)


def lump(pen: ImageDraw.ImageDraw, rng: Random, swing: float) -> None:
    for part in range(1, rng.integers(2, 7)):
        centre, turns = rng.uniform(28, 68, 2), np.sort(rng.uniform(0, 2 * np.pi, 12))
        outline = centre + rng.uniform(12, 28, 2) * np.stack([np.cos(turns), np.sin(turns)], axis=1)
        pen.polygon([tuple(point) for point in outline + 2 * swing], part)


def branch(pen: ImageDraw.ImageDraw, rng: Random, swing: float) -> None:
    for _ in range(rng.integers(3, 8)):
        points = rng.uniform(14, 82, (3, 2)) + 3 * swing
        pen.line([tuple(point) for point in points], 1, int(rng.integers(2, 7)))
        half = rng.uniform(3, 14, 2)
        pen.ellipse((*(points[-1] - half), *(points[-1] + half)), int(rng.integers(2, 5)))


def box(pen: ImageDraw.ImageDraw, rng: Random, swing: float) -> None:
    x, y = rng.uniform(2, 24, 2)
    pen.rectangle((x, y, 95 - x, 95 - y), 1)


def disc(pen: ImageDraw.ImageDraw, rng: Random, swing: float) -> None:
    y = rng.uniform(4, 22)
    pen.ellipse((4, y, 92, 96 - y), 1)


class Look(NamedTuple):
    """What the subjects of a clip have in common."""

    shape: Callable[..., None]
    size: float  # Pixels.
    vivid: float
    floor: Array  # The scene's mean colour.
    contrast: float | None  # Gray levels from the floor, if all are alike.
    may_be_faint: bool


def sprites(rng: Random, look: Look) -> list[Image.Image]:
    """Two poses, with their colours multiplied by their opacity."""
    size = int(np.clip(look.size * rng.scale(0.6, 1.6), 2, TILE))
    palette = np.stack([rng.colour(look.vivid * rng.scale(0.2, 2)) for _ in range(PARTS + 1)])
    camouflaged = rng.random(PARTS) < (0.2 if look.may_be_faint else 0.08)  # Or as gray as a shadow.
    for part in np.flatnonzero(camouflaged):
        palette[part] = look.floor * rng.uniform(0.45, 1.25)
    if rng.chance(0.25):  # Dark clothes or paint.
        palette[1:4] = (look.floor * rng.uniform(0.15, 0.55, (3, 1))) * (1 + rng.normal(0, 0.05, 3))
    palette[PARTS] = look.floor * rng.uniform(0.05, 0.4)
    busy = rng.scale(0.06, 0.5) * rng.chance(0.93 if look.contrast is None else 0.6)
    if look.contrast is not None:
        palette = look.floor + look.contrast * rng.uniform(0.7, 1.2) * (
            1 + 0.15 * rng.normal(size=(PARTS + 1, 1))
        )
        busy *= min(abs(look.contrast) / 150, 0.5)
    elif look.may_be_faint and rng.chance(0.65 if size < 16 else 0.15):  # Haze.
        palette += rng.uniform(0.3, 0.8 if size < 16 else 0.6) * (look.floor - palette)
        busy /= 2
    skin, seed, poses = surface(rng, busy, look.vivid / 2, size, size), int(rng.integers(2**31)), []
    for swing in rng.random(2):
        parts = Image.new("L", (SIDE, SIDE))
        look.shape(ImageDraw.Draw(parts), Random(seed), swing)
        numbers = np.asarray(parts.resize((2 * size, 2 * size), Image.Resampling.NEAREST))
        table = np.c_[np.clip(palette, 0, 255), np.full(PARTS + 1, 255)].astype(np.uint8)
        table[0] = 0
        pose = np.array(Image.fromarray(table[numbers], "CMYK").reduce(2), np.float32)
        sheen = 0.08 * pose[..., 3:] * (skin - 1)
        pose[..., :3] = np.clip(pose[..., :3] * skin + sheen, 0, pose[..., 3:])
        poses.append(Image.fromarray(np.pad(pose.astype(np.uint8), ((1, 1), (1, 1), (0, 0))), "CMYK"))
    return poses


def resized(rng: Random, cutout: Array, size: float) -> list[Image.Image]:
    """As `sprites`, from a real subject: a square of RGBA, with its colours multiplied by its opacity."""
    side, pixels = int(np.clip(size * rng.scale(0.7, 1.5), 4, TILE)), cutout[:, :: rng.sign()].copy()
    colours = pixels[..., rng.permutation(3)] * rng.scale(0.5, 1.4)
    pixels[..., :3] = np.minimum(colours, pixels[..., 3:])
    picture, poses = Image.fromarray(pixels, "CMYK"), []
    for width in (side, round(side * rng.uniform(0.9, 1))):
        pose = np.asarray(picture.resize((width, side), Image.Resampling.BILINEAR))
        spare = side - width
        pose = np.pad(pose, ((1, 1), (1 + spare // 2, 1 + spare - spare // 2), (0, 0)))
        poses.append(Image.fromarray(pose, "CMYK"))
    return poses


def stamp(sprite: Image.Image, centre: Array, matrix: Array) -> tuple[tuple[slice, slice], Array] | None:
    """The box of the frame that a sprite covers, and its pixels there. `matrix` acts on (x, y)."""
    (a, b), (c, d) = matrix.tolist()
    (x, y), half, scale = centre.tolist(), sprite.width / 2, 1 / (a * d - b * c)
    wide, tall = (abs(a) + abs(b)) * half, (abs(c) + abs(d)) * half
    left, right = int(max(x - wide, 0)), int(min(x + wide + 1, WIDTH))
    top, bottom = int(max(y - tall, 0)), int(min(y + tall + 1, HEIGHT))
    if right <= left or bottom <= top:
        return None
    a, b, c, d, x, y = scale * d, -scale * b, -scale * c, scale * a, left - x, top - y
    terms = a, b, a * x + b * y + half, c, d, c * x + d * y + half
    moved = sprite.transform(
        (right - left, bottom - top), Image.Transform.AFFINE, terms, Image.Resampling.BILINEAR
    )
    return np.s_[top:bottom, left:right], np.asarray(moved, np.float32)
