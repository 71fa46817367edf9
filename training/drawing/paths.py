"""Where subjects are at each sampled moment of a clip, and some steps before and after."""

from typing import NamedTuple

import numpy as np

from .textures import HEIGHT, WIDTH, Array, Random


class Path(NamedTuple):
    """A pose is a row, a column, a turn and a zoom."""

    poses: Array  # (moments, 4)
    speeds: Array  # The same, for each step.
    is_there: Array  # (moments,)

    def at(self, moment: int, step: float) -> Array | None:
        return self.poses[moment] + step * self.speeds[moment] if self.is_there[moment] else None


def roaming(rng: Random, size: float, moments: int, turns: bool) -> Path:
    """It passes by now and then, crosses once, or rests for long."""
    reach, kind = 0.15 * size - 6, rng.random()
    poses = rng.uniform((-reach, -reach, 0, 1), (HEIGHT + reach, WIDTH + reach, 6.3 * turns, 1), (moments, 4))
    speeds = rng.normal(size=(moments, 4)) * (0.5, 1, 0.01 * turns, 0) * max(size, 8) * rng.scale(0.01, 0.4)
    if kind < 0.45:
        return Path(poses, speeds, rng.random(moments) < rng.uniform(0.15, 1))
    if kind < 0.77:
        return crossing(rng, size, moments, poses[0], 0.5)
    rests = rng.random(moments) < rng.uniform(0.3, 0.95)
    if rng.chance(0.8):  # Only once.
        rests = np.roll(np.sort(rests), -rng.integers(moments - rests.sum() + 1))
    fidget = rng.scale(0.002, 0.05) * size * np.array([1, 1, 0, 0])
    poses[rests] = poses[0] + fidget * rng.normal(size=(rests.sum(), 4))
    speeds[rests] *= 0.03
    return Path(poses, speeds, rests | rng.chance(0.5))


def crossing(rng: Random, size: float, moments: int, middle: Array, steep: float) -> Path:
    heading = rng.uniform(0, 6.3)
    way = np.array([steep * np.sin(heading), np.cos(heading), 0, 0]) * size * rng.uniform(1.5, 7)
    poses = middle + np.linspace(-0.5, 0.5, moments)[:, None] * way
    return Path(poses, np.tile(way / moments * rng.scale(0.1, 2), (moments, 1)), np.ones(moments, bool))


def afloat(rng: Random, size: float, moments: int) -> Path:
    return crossing(rng, size, moments, rng.uniform((8, 20, 0, 1), (HEIGHT - 8, WIDTH - 20, 0, 1)), 0.1)


def traffic(rng: Random, size: float, moments: int, count: int) -> list[Path]:
    """Along one road, which may lead into the distance."""
    near, far = sorted(rng.uniform((0, 0), (HEIGHT, WIDTH), (2, 2)), key=lambda end: -end[0])
    rate, depth = rng.scale(0.1, 10) * size / WIDTH, rng.uniform(0, 2.5) * rng.chance(0.6)
    pace = rng.scale(0.04, 0.8) * size / WIDTH * rng.sign()

    def poses(along: Array, lane: Array) -> Array:
        zoom = 1 / (1 + depth * along[:, None])
        return np.c_[far + (near - far) * (1 - along[:, None]) * zoom + lane * zoom, 0 * zoom, zoom]

    paths = []
    for _ in range(min(count, 1 + int((1 + depth / 2) * np.hypot(*(far - near)) / size))):
        along = (rng.random() + np.sign(pace) * np.arange(moments) * rate * rng.uniform(0.8, 1.2)) % 1
        lane = rng.normal(0, 0.6 * size, 2)
        speeds = (poses(along + pace / 10, lane) - poses(along, lane)) * (10, 10, 0, 0)
        paths.append(Path(poses(along, lane), speeds, np.ones(moments, bool)))
    return paths


def school(rng: Random, size: float, moments: int, count: int) -> list[Path]:
    """Fish or birds that keep close together, and head much the same way."""
    middles = rng.uniform(10, (HEIGHT - 10, WIDTH - 10), (moments, 2))
    headings = rng.uniform(0, 6.3, moments)
    if rng.chance(0.4):  # One flight.
        headings[:] = headings[0]
        way = np.array([np.sin(headings[0]), np.cos(headings[0])]) * rng.uniform(30, 150)
        middles = middles[0] + np.linspace(-0.5, 0.5, moments)[:, None] * way
    spread, pace, stray = (
        size * count**0.5 * rng.scale(0.2, 0.8),
        size * rng.scale(0.05, 1.2),
        rng.scale(0.1, 1),
    )
    paths = []
    for _ in range(count):
        turns = headings + rng.normal(0, stray, moments)
        poses = np.c_[middles + rng.normal(0, spread, (moments, 2)), turns, np.ones(moments)]
        ways = np.c_[np.sin(turns), np.cos(turns), rng.normal(0, 0.01, moments), np.zeros(moments)]
        paths.append(Path(poses, ways * pace * rng.uniform(0.6, 1.3, (moments, 1)), np.ones(moments, bool)))
    return paths
