"""Small seeded clips, and their encodings, made once."""

from functools import cache

import numpy as np

from bmdsep.codec import encode


@cache
def plate(channels, height, width):
    y, x = np.mgrid[:height, :width]
    waves = [
        110 + 40 * np.sin(x / (4 + c)) * np.cos(y / 5) + 30 * (x + y > 25 + 6 * c) for c in range(channels)
    ]
    return np.array(waves)


@cache
def scene(frames=24, channels=1, height=27, width=38):
    """Two blocks that cross a plate, under a little noise. Read-only."""
    rng = np.random.default_rng(0)
    clip = np.repeat(plate(channels, height, width)[None], frames, axis=0)
    for j, frame in enumerate(clip):
        x, y = j * width // frames, j * height // frames
        frame[:, 4:12, x : x + 6] = np.array([240, 30, 60])[:channels, None, None]
        frame[:, y : y + 5, -14:-7] = np.array([10, 20, 220])[:channels, None, None]
    clip = np.rint(clip + rng.normal(0, 1.5, clip.shape)).clip(0, 255).astype(np.uint8)
    clip.flags.writeable = False
    return clip


def train(speed=3, frames=32, height=16, width=48):
    """A striped band that crosses a plate."""
    stripes = np.convolve(np.random.default_rng(0).normal(0, 30, 999), np.ones(3), "same")
    clip = np.repeat(plate(1, height, width)[None], frames, axis=0)
    for j, frame in enumerate(clip):
        frame[:, 4:10] = 128 + stripes[500 - speed * j :][:width]
    return clip.clip(0, 255).astype(np.uint8)


@cache
def encoded(channels=1, psnr=32):
    return encode(scene(channels=channels), psnr=psnr)


def squared_error(first, second):
    return float(np.square(first.astype(float) - second).sum())


def psnr_of(error, clip):
    return 10 * np.log10(255**2 * clip.size / error) if error else np.inf
