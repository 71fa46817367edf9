"""Generated clips, and ways to write and read files that don't go through bmdsep."""

import os
import subprocess
import sys
import time
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest
from scipy import ndimage

ROOT = Path(__file__).parent.parent
BMDSEP = [sys.executable, "-m", "bmdsep"]


def data(name):
    if not os.environ.get("BMDSEP_DATA"):
        pytest.skip("BMDSEP_DATA is not set")
    return Path(os.environ["BMDSEP_DATA"]) / name


def scene(height=48, width=64, colour=False, seed=0):
    noise = np.random.default_rng(seed).normal(size=(height, width, 3))
    smooth = ndimage.gaussian_filter(noise, (2.5, 2.5, 0))
    image = np.clip(110 + 25 * smooth / smooth.std(), 40, 180)
    return image if colour else image[..., 0]


def clip(frames=12, height=48, width=64, colour=False, noise=0.0, seed=0):
    """A bright square crosses `scene`. No two frames are alike."""
    result = np.stack([scene(height, width, colour, seed)] * frames)
    side = max(1, min(height, width) // 4)
    for j, frame in enumerate(result):
        left = j * (width - side) // max(1, frames - 1)
        frame[height // 3 : height // 3 + side, left : left + side] = 245 - j % 5
    result += np.random.default_rng(seed).normal(0, noise, result.shape)
    return np.clip(np.rint(result), 0, 255).astype(np.uint8)


def ffmpeg(*arguments, stdin=None):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-y", "-v", "error", *map(os.fspath, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, check=True).stdout


def encode(path, frames, options="-c:v ffv1", rate="25", extra_input=""):
    form = {1: ("gray", "rgb24"), 2: ("gray16le", "rgb48le")}[frames.itemsize][frames.ndim - 3]
    raw = f"-f rawvideo -pix_fmt {form} -s {frames.shape[2]}x{frames.shape[1]} -r {rate} -i - {extra_input}"
    ffmpeg(*raw.split(), *options.split(), f"file:{path}", stdin=frames.tobytes())
    return path


def decode(path, shape, dtype=np.uint8):
    """Every stored frame, each of `shape`."""
    form = {1: ("gray", "rgb24"), 2: ("gray16le", "rgb48le")}[np.dtype(dtype).itemsize][len(shape) - 2]
    output = f"-fps_mode passthrough -sws_flags accurate_rnd+full_chroma_int -pix_fmt {form} -f rawvideo -"
    return np.frombuffer(ffmpeg("-i", f"file:{path}", *output.split()), dtype).reshape(-1, *shape)


def mean_error(first, second):
    assert np.shape(first) == np.shape(second)
    return np.abs(np.asarray(first, float) - second).mean()


def listing(folder="."):
    return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*"))


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


def gone(process):
    """For a psutil process. Orphans stay zombies where nothing reaps them."""
    import psutil

    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
