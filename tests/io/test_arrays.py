"""Arrays, and the reading options."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.io import savemat

import bmdsep
from tests.support import clip, data, encode, mean_error

pytestmark = pytest.mark.usefixtures("here")
GRAY, COLOUR = clip(12), clip(12, colour=True)


@pytest.mark.parametrize(
    "frames",
    [
        GRAY,
        COLOUR,
        (GRAY // 2).astype(np.int8) - 60,
        (GRAY * np.uint16(16)).astype(">u2"),
        GRAY.astype(np.int64) * 100_000,
        (COLOUR / 255).astype(np.float16),
        np.asfortranarray(GRAY / 255),
        GRAY * 1e-6,
        (GRAY - 128.0) * 50,
    ],
    ids=lambda frames: frames.dtype.str,
)
def test_background_plus_residual_is_the_input_in_its_own_range(cli, frames):
    np.save("a.npy", frames)
    cli.report("separate a.npy -o out --format npy --foreground residual --only background,foreground,mask")
    background, residual = np.load("out/background.npy"), np.load("out/foreground.npy")
    span = float(frames.max()) - float(frames.min())
    assert background.dtype == residual.dtype == np.float32
    np.testing.assert_allclose(background + residual, frames, atol=1e-6 * span)
    assert mean_error(background[5], np.median(frames.astype(float), axis=0)) < 0.02 * span


@pytest.mark.parametrize("axes", ["hwt", "htw", "hwct", "cthw"])
@pytest.mark.parametrize("name", ["a.npy", "a.mat"])
def test_axes(name, axes):
    frames = COLOUR if "c" in axes else GRAY
    array = frames.transpose(["thwc".index(letter) for letter in axes])
    np.save("a.npy", array)
    savemat("a.mat", {"fps": 25, "title": "x", "clip": array})
    np.testing.assert_array_equal(bmdsep.read_video(name, axes=axes).frames, frames, strict=True)


def test_the_authors_own_mat_files():
    gray = bmdsep.read_video(data("formats/gray_sim_vid.mat"), axes="htw").frames
    np.testing.assert_allclose(gray, np.load(data("paper/simulated.npy")))
    assert bmdsep.read_video(data("formats/color_sim_vid.mat")).frames.shape == (30, 50, 50, 3)


@pytest.mark.parametrize("name", ["a.npy", "a.mkv"])
def test_reading_options_act_alike_on_any_input(name):
    np.save("a.npy", COLOUR)
    encode("a.mkv", COLOUR)
    video = bmdsep.read_video(name, start=1, frames=4, step=3, crop=(8, 4, 40, 32), size=(20, 16), gray=True)
    expected = (COLOUR[1::3, 4:36, 8:48] @ [0.299, 0.587, 0.114]).reshape(4, 16, 2, 20, 2).mean(axis=(2, 4))
    np.testing.assert_allclose(video.frames, expected, atol=1.5)
    np.testing.assert_allclose(video.times, np.arange(1, 12, 3) / 25)
    assert video.fps == Fraction(25, 3)
    timed = bmdsep.read_video(name, fps="30000/1001")
    assert (len(timed.frames), timed.fps, timed.times[3]) == (12, Fraction(30000, 1001), 0.1001)
    assert "only 2" in bmdsep.read_video(name, start=10, frames=5).warnings[0]


def test_gray_can_be_read_as_colour():
    np.save("a.npy", GRAY)
    np.testing.assert_array_equal(bmdsep.read_video("a.npy", gray=False).frames, np.stack([GRAY] * 3, axis=3))
