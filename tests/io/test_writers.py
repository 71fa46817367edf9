from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import tifffile

from bmdsep.io.pixels import Pixels, to_planes
from bmdsep.io.write.registry import Layout, open_writer
from tests.support import clip, decode, mean_error


def write(path, form, frames, pixels):
    planes = np.ascontiguousarray(to_planes(frames))
    with open_writer(path, form, Layout(planes.shape, Fraction(25), pixels)) as writer:
        writer.write(pixels.to_work(planes[:2]))
        writer.write(pixels.to_work(planes[2:]))


@pytest.mark.parametrize("size", [(95, 127), (100, 150), (48, 63), (2, 2), (1, 1)])
@pytest.mark.parametrize("colour", [False, True])
def test_mp4_keeps_any_size(tmp_path, size, colour):
    frames = clip(5, *size, colour) if size[0] > 2 else np.full((5, *size) + (3,) * colour, 77, np.uint8)
    write(tmp_path / "a.mp4", "mp4", frames, Pixels())
    assert mean_error(decode(tmp_path / "a.mp4", frames.shape[1:]), frames) < 4


def test_mp4_keeps_saturated_colours(tmp_path):
    corners = np.array(list(np.ndindex(2, 2, 2)), np.uint8) * 255
    frames = np.broadcast_to(corners[:, None, None], (8, 16, 16, 3))
    write(tmp_path / "a.mp4", "mp4", frames, Pixels())
    assert np.abs(decode(tmp_path / "a.mp4", (16, 16, 3)).astype(int) - frames).max() <= 3


@pytest.mark.parametrize("form", ["mkv", "png", "tif", "npy"])
@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("pixels", [Pixels(), Pixels("uint16", 0, 65535)], ids=["8 bits", "16 bits"])
def test_the_other_formats_are_lossless(tmp_path, form, colour, pixels):
    frames = np.random.default_rng(0).integers(0, pixels.high + 1, (4, 7, 9) + (3,) * colour, pixels.dtype)
    write(path := tmp_path / f"a.{form}", form, frames, pixels)
    if form in ("mkv", "png"):
        back = decode(path if form == "mkv" else Path(path, "%06d.png"), frames.shape[1:], frames.dtype)
    else:
        back = np.load(path) if form == "npy" else tifffile.imread(path)
    np.testing.assert_allclose(back, frames, atol=0.01)
