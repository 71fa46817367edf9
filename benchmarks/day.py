"""The table of a generated day and night in docs/robust.md: the same scene in 2,000 and in 20,000 frames.

python benchmarks/day.py [FRAMES...]
"""

import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import imageio_ffmpeg
import numpy as np
from common import BMDSEP, command, print_table
from footage import Array, to_bytes
from long_clip import measure
from scipy.ndimage import gaussian_filter

HEIGHT, WIDTH = 120, 160
POLES = (30, 40), (85, 25), (130, 55)  # x and y of things whose shadows swing with the sun.
PERIOD, CROSSING = 100, 60  # Frames from one passer-by to the next, and those that each takes.
Y, X = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32)


def light(hour: float) -> Array:
    """The sun rises at 6, sets at 18, and leaves a lamp."""
    height = np.sin(np.pi * (hour - 6) / 12)
    shade = np.zeros_like(X)
    for x, y in POLES:
        across = X - x - (Y - y) * np.clip((hour - 12) / 4, -2, 2)
        shade = np.maximum(shade, np.clip(4 - np.abs(across) / 2, 0, 1) * (y < Y) * (y + 45 > Y))
    sun = max(height, 0) ** 0.5 * (1 - shade)[..., None] * np.array([0.65, 0.6, 0.45], np.float32)
    lamp = 0.45 * np.exp(-((X - 70) ** 2 + (Y - 70) ** 2) / 70**2)[..., None] * (height < 0.05)
    return sun + lamp + 0.08 + 0.35 * np.clip(5 * height + 0.5, 0, 1)


def frames(count: int) -> Iterator[tuple[Array, Array]]:
    """Each frame and its true mask. At night the picture is gray, and has more noise."""
    rng = np.random.default_rng(0)
    fine, broad = (
        gaussian_filter(rng.normal(size=(HEIGHT, WIDTH, n)), (s, s, 0)) for n, s in ((1, 1.2), (3, 8))
    )
    ground = np.float32(150 + 22 * fine / fine.std() + 14 * broad / broad.std())
    hiss = rng.standard_normal((2 * HEIGHT, 2 * WIDTH, 3), np.float32)
    for j in range(count):
        hour, (visitor, step) = 24 * j / count, divmod(j, PERIOD)
        dice = np.random.default_rng(visitor)
        x, y = WIDTH * step / CROSSING, dice.uniform(25, HEIGHT - 25)
        mask = (((X - x) / 7) ** 2 + ((Y - y) / 15) ** 2 < 1) & (step < CROSSING)
        coat = dice.uniform(15, 75, 3) + 180 * (visitor % 3 == 0) + 12 * np.sin(Y + X - x)[..., None]
        frame = np.where(mask[..., None], coat, ground) * light(hour)
        top, left = rng.integers((HEIGHT, WIDTH))
        noise = hiss[top : top + HEIGHT, left : left + WIDTH]
        if not 5.8 < hour < 18.2:
            frame = np.repeat(1.6 * frame.mean(axis=2, keepdims=True) + 3 * noise[..., :1], 3, axis=2)
        yield to_bytes(frame + 1.5 * noise), mask * np.uint8(255)


def row(count: int, folder: Path) -> list[object]:
    clip, truth, out = folder / f"{count}.mp4", folder / f"{count}.mkv", folder / str(count)
    size = WIDTH, HEIGHT
    camera = imageio_ffmpeg.write_frames(clip, size, fps=25, macro_block_size=1, quality=7)
    labels = imageio_ffmpeg.write_frames(truth, size, "gray", "gray", 25, None, None, "ffv1", 1)
    with closing(camera), closing(labels):
        camera.send(None), labels.send(None)
        for frame, mask in frames(count):
            camera.send(frame), labels.send(mask)
    cost = measure([*BMDSEP, "separate", str(clip), "-o", str(out), "--only", "mask", "-q"])
    score = command("eval", out / "mask.mkv", truth, "--masks")["F"]
    return [count, f"{score:.3f}", f"{cost.own:.2f}", f"{cost.seconds:.0f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        row(100, Path(name))  # Compiles.
        counts = [int(word) for word in sys.argv[1:]] or [2000, 20000]
        print_table(("frames", "F", "bmdsep, GiB", "seconds"), (row(count, Path(name)) for count in counts))
