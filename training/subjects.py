"""Things that move or rest: their looks, their paths and their shadows."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw
from textures import HEIGHT, TILE, WIDTH, Array, Dice, surface

SIDE = 96  # Shapes are drawn on a square of this side, with their parts numbered from 1.
PARTS = 8
Place = tuple[float, float, float]  # Row, column and turn.


def person(pen: ImageDraw.ImageDraw, dice: Dice, swing: float) -> None:
    stout = dice.uniform(7, 16)
    for way in (-1, 1):
        knee = 48 + way * (4 + 8 * swing)
        pen.line((48 + 4 * way, 50, knee, 72, knee + 9 * way * swing, 93), 1, int(stout * 0.9), "curve")
        pen.line(
            (48 + way * stout * 0.8, 22, 48 + way * (stout + 3 + 9 * swing), 52), int(dice.integers(2, 4)), 6
        )
    pen.rounded_rectangle((48 - stout, 16, 48 + stout, dice.uniform(52, 68)), 6, 2)
    pen.ellipse((41, 1, 55, 18), 4)
    pen.chord((41, 1, 55, 16), 170, 370, 5)
    if dice.chance(0.3):
        pen.rectangle((52, 35, 52 + dice.uniform(8, 22), 60), 6)


def vehicle(pen: ImageDraw.ImageDraw, dice: Dice, swing: float) -> None:
    roof, belt, sill, inset = (
        dice.uniform(8, 35),
        dice.uniform(42, 52),
        dice.uniform(66, 82),
        dice.uniform(4, 24),
    )
    pen.rectangle((8, sill - 4, 88, sill + dice.uniform(0, 3)), 8)
    for x in (10, 68):
        pen.ellipse((x, sill - 8, x + 18, sill + 11), 8)
    pen.polygon([(4, belt), (4 + inset, roof), (92 - inset, roof), (92, belt)], 2 if dice.chance(0.3) else 1)
    pen.rounded_rectangle((2, belt - 2, 94, sill), 7, 1)
    pen.polygon(
        [(11, belt), (9 + inset, roof + 6), (87 - inset, roof + 6), (85, belt)], 3 + 5 * dice.chance(0.5)
    )
    for _ in range(dice.integers(6)):  # Bumpers, grilles and trim.
        x, y = dice.uniform(4, 30), dice.uniform(belt, sill - 3)
        pen.rectangle((x, y, 96 - x, y + dice.uniform(1, 5)), int(dice.integers(4, 9)))
    for x in (7, 41, 75):
        pen.rectangle((x, belt + 7, x + 14, belt + dice.uniform(9, 16)), int(dice.integers(1, 7)))


def boat(pen: ImageDraw.ImageDraw, dice: Dice, swing: float) -> None:
    deck, draught, rake = dice.uniform(48, 60), dice.uniform(5, 16), dice.uniform(2, 14)
    for _ in range(dice.integers(5)):  # Its crew, a cabin or a sail.
        x, wide, tall = dice.uniform(12, 74), dice.uniform(5, 14), dice.uniform(8, 30)
        pen.rounded_rectangle((x, deck - tall, x + wide, deck + 2), 3, int(dice.integers(2, 8)))
        pen.line((x, deck - tall, x + 9 * swing, deck + draught), 4)
    pen.polygon(
        [(1, deck - 2), (48, deck), (94, deck - 2), (94 - rake, deck + draught), (rake, deck + draught)], 1
    )


def animal(pen: ImageDraw.ImageDraw, dice: Dice, swing: float) -> None:
    long, fat, thick = dice.uniform(14, 42), dice.uniform(8, 22), int(dice.integers(2, 6))
    for _ in range(dice.integers(9)):
        turn = dice.uniform(0, 2 * np.pi) + 0.3 * swing
        knee, foot = (
            48 + far * np.array([np.cos(t), np.sin(t)]) for far, t in ((28, turn), (46, turn + 0.3))
        )
        pen.line((48, 48, *knee, *foot), 1, thick)
    pen.ellipse((48 - long, 48 - fat, 48 + long, 48 + fat), 1)
    pen.ellipse((38 + long, 40 - fat * dice.random(), min(56 + long, 95), 54), int(dice.integers(1, 3)))


def lump(pen: ImageDraw.ImageDraw, dice: Dice, swing: float) -> None:
    for part in range(1, dice.integers(2, 7)):
        centre, turns = dice.uniform(28, 68, 2), np.sort(dice.uniform(0, 2 * np.pi, 12))
        outline = centre + dice.uniform(12, 28, 2) * np.stack([np.cos(turns), np.sin(turns)], axis=1)
        pen.polygon([tuple(point) for point in outline + 2 * swing], part)


def branch(pen: ImageDraw.ImageDraw, dice: Dice, swing: float) -> None:
    for _ in range(dice.integers(3, 8)):
        points = dice.uniform(14, 82, (3, 2)) + 3 * swing
        pen.line([tuple(point) for point in points], 1, int(dice.integers(2, 7)))
        half = dice.uniform(3, 14, 2)
        pen.ellipse((*(points[-1] - half), *(points[-1] + half)), int(dice.integers(2, 5)))


def box(pen: ImageDraw.ImageDraw, dice: Dice, swing: float) -> None:
    x, y = dice.uniform(2, 24, 2)
    pen.rectangle((x, y, 95 - x, 95 - y), 1)


def disc(pen: ImageDraw.ImageDraw, dice: Dice, swing: float) -> None:
    y = dice.uniform(4, 22)
    pen.ellipse((4, y, 92, 96 - y), 1)


class Look(NamedTuple):
    """What the subjects of a clip have in common."""

    shape: Callable[..., None]
    size: float  # Pixels.
    vivid: float
    floor: Array  # The scene's mean colour.
    contrast: float | None  # Gray levels from the floor, if all are alike.
    may_be_faint: bool


def sprites(dice: Dice, look: Look) -> list[Image.Image]:
    """Two poses, with their colours multiplied by their opacity."""
    size = int(np.clip(look.size * dice.scale(0.6, 1.6), 3, TILE))
    palette = np.stack([dice.colour(look.vivid * dice.scale(0.2, 2)) for _ in range(PARTS + 1)])
    camouflaged = dice.random(PARTS) < (0.2 if look.may_be_faint else 0.08)  # Or as gray as a shadow.
    for part in np.flatnonzero(camouflaged):
        palette[part] = look.floor * dice.uniform(0.45, 1.25)
    if dice.chance(0.25):  # Dark clothes or paint.
        palette[1:4] = (look.floor * dice.uniform(0.15, 0.55, (3, 1))) * (1 + dice.normal(0, 0.05, 3))
    palette[PARTS] = look.floor * dice.uniform(0.05, 0.4)
    busy = dice.scale(0.06, 0.5) * dice.chance(0.93 if look.contrast is None else 0.6)
    if look.contrast is not None:
        palette = look.floor + look.contrast * dice.uniform(0.7, 1.2) * (
            1 + 0.15 * dice.normal(size=(PARTS + 1, 1))
        )
        busy *= min(abs(look.contrast) / 150, 0.5)
    elif look.may_be_faint and dice.chance(0.65 if size < 16 else 0.15):  # Haze.
        palette += dice.uniform(0.3, 0.8 if size < 16 else 0.6) * (look.floor - palette)
        busy /= 2
    skin, seed, poses = surface(dice, busy, look.vivid / 2, size, size), int(dice.integers(2**31)), []
    for swing in dice.random(2):
        parts = Image.new("L", (SIDE, SIDE))
        look.shape(ImageDraw.Draw(parts), Dice(seed), swing)
        numbers = np.asarray(parts.resize((2 * size, 2 * size), Image.Resampling.NEAREST))
        table = np.c_[np.clip(palette, 0, 255), np.full(PARTS + 1, 255)].astype(np.uint8)
        table[0] = 0
        pose = np.array(Image.fromarray(table[numbers], "CMYK").reduce(2), np.float32)
        sheen = 0.08 * pose[..., 3:] * (skin - 1)
        pose[..., :3] = np.clip(pose[..., :3] * skin + sheen, 0, pose[..., 3:])
        poses.append(Image.fromarray(np.pad(pose.astype(np.uint8), ((1, 1), (1, 1), (0, 0))), "CMYK"))
    return poses


def path(
    dice: Dice, size: float, moments: int, turns: bool, lane: Array | None
) -> Callable[[int, int], Place | None]:
    """Where a subject is, a step before, at or after one of the sampled moments. None if it is away."""
    reach = 0.15 * size - 6
    spots = dice.uniform((-reach, -reach, 0), (HEIGHT + reach, WIDTH + reach, 6.3), (moments, 3))
    speed = dice.normal(size=(moments, 3)) * (0.5, 1, 0.01) * size * dice.scale(0.01, 0.4)
    there, kind = np.ones(moments, bool), dice.random()
    if lane is not None:  # Traffic, from the first of these points to the second.
        along = (dice.random() + np.arange(moments) * lane[2, 0] * dice.uniform(0.8, 1.2)) % 1
        spots[:, :2] = lane[0] + along[:, None] * (lane[1] - lane[0]) + dice.normal(0, 0.5 * size, 2)
        speed[:, :2] = (lane[1] - lane[0]) * lane[2, 1] * size / WIDTH
    elif kind < 0.5:  # Passers-by.
        there = dice.random(moments) < dice.uniform(0.15, 1)
    elif kind < 0.75:  # One slow crossing.
        heading = dice.uniform(0, 6.3)
        way = np.array([0.5 * np.sin(heading), np.cos(heading), 0]) * size * dice.uniform(1.5, 6)
        spots = spots[0] + np.linspace(-0.5, 0.5, moments)[:, None] * way
        speed[:] = way / moments * dice.scale(0.1, 1)
    else:  # A long rest.
        rests = dice.random(moments) < dice.uniform(0.3, 0.95)
        fidget = dice.scale(0.002, 0.05) * size * np.array([1, 1, 0])
        spots[rests] = spots[0] + fidget * dice.normal(size=(rests.sum(), 3))
        speed[rests] *= 0.03
        there = rests | dice.chance(0.5)
    spots[:, 2] *= turns
    return lambda moment, step: (
        tuple(spots[moment] + step * speed[moment] * (1, 1, turns)) if there[moment] else None
    )


def stamp(sprite: Image.Image, centre: Array, matrix: Array) -> tuple[tuple[slice, slice], Array] | None:
    """The box of the frame that a sprite covers, and its pixels there. `matrix` acts on (x, y)."""
    reach = np.abs(matrix).sum(axis=1) * sprite.width / 2
    low = np.maximum(centre - reach, 0).astype(int)
    high = np.minimum(centre + reach + 1, (WIDTH, HEIGHT)).astype(int)
    if (high <= low).any():
        return None
    back = np.linalg.inv(matrix)
    terms = np.c_[back, back @ (low - centre) + sprite.width / 2].ravel()
    moved = sprite.transform(tuple(high - low), Image.Transform.AFFINE, terms, Image.Resampling.BILINEAR)
    return np.s_[low[1] : high[1], low[0] : high[0]], np.asarray(moved, np.float32)
