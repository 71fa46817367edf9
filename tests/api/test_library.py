import dataclasses
import os
import pickle
from fractions import Fraction

import numpy as np
import pytest

import bmdsep
from tests.support import clip, encode, mean_error


def test_the_library_gives_what_the_command_line_does_and_prints_nothing(cli, capsys):
    video = bmdsep.read_video(encode("a.mkv", clip(15, colour=True, noise=2), rate="30000/1001"))
    result, factors, coded = bmdsep.separate(video), bmdsep.decompose(video, rank=2), bmdsep.compress(video)
    assert capsys.readouterr() == ("", "")
    cli.report("separate a.mkv --format npy")
    for name in "background", "foreground", "mask":
        np.testing.assert_array_equal(getattr(result, name), np.load(f"a/{name}.npy"))
    np.testing.assert_array_equal(result.factors.A, bmdsep.load("a/factors.npz").A)
    cli.report("decompose a.mkv --rank 2")
    np.testing.assert_array_equal(factors.C, bmdsep.load("a.npz").C)
    report = cli.report("compress a.mkv -o b.npz")
    assert (coded.bytes, coded.psnr, coded.fps) == (report["bytes"], report["psnr"], Fraction(30000, 1001))


@pytest.mark.parametrize("work", [bmdsep.decompose, bmdsep.compress])
@pytest.mark.parametrize("convert", [np.uint8, lambda x: x * np.uint16(16), lambda x: (x - 150.0) * 9])
def test_factors_are_saved_and_loaded_in_the_clips_own_range(here, work, convert):
    frames = convert(clip(10, noise=1))
    factors = work(frames)
    factors.save("a.npz")
    loaded = bmdsep.load("a.npz")
    np.testing.assert_array_equal(loaded.reconstruct(), factors.reconstruct())
    for model in loaded.reconstruct(), bmdsep.bmp(loaded.A, loaded.B, loaded.C).swapaxes(0, 1):
        assert mean_error(model, frames) < 0.04 * np.ptp(frames)
    parts = loaded.reconstruct(part="background") + loaded.reconstruct(part="foreground")
    assert mean_error(parts, loaded.reconstruct()) < 0.005 * np.ptp(frames)
    with pytest.raises(bmdsep.BmdsepError, match="exists"):
        factors.save("a.npz")
    assert os.listdir() == ["a.npz"]


def test_inputs_stay_as_they_are_and_results_are_frozen():
    frames = clip(8)
    frames.flags.writeable = False
    for result in bmdsep.separate(frames), bmdsep.decompose(frames), bmdsep.evaluate(frames, frames):
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.warnings = ()


@pytest.mark.parametrize(
    ("frames", "options", "cause"),
    [
        ("a.mp4", {}, "read_video"),
        (np.zeros((4, 4)), {}, "shape"),
        ([np.zeros((4, 4)), np.zeros((4, 5))], {}, "differ in size"),
        (np.full((2, 4, 4), np.nan), {}, "NaN"),
        (clip(), {"rank": 2.5}, "whole number"),
        (clip(), {"method": "mog"}, "choose from"),
        (clip(), {"roi": np.ones((3, 3))}, "3x3"),
    ],
)
def test_errors_say_how_to_fix_the_call(frames, options, cause):
    with pytest.raises(bmdsep.BmdsepError, match=cause):
        bmdsep.separate(frames, **options)


@pytest.mark.parametrize("method", ["robust", "bmd", "median"])
def test_a_separation_can_be_pickled_and_outlives_the_callers_buffer(method):
    frames = clip(12, noise=1)
    result = bmdsep.separate(frames, method=method)
    frames[:] = 0
    copy = pickle.loads(pickle.dumps(result))
    np.testing.assert_array_equal(copy.mask, result.mask)
    assert method == "median" or mean_error(copy.factors.reconstruct(), clip(12, noise=1)) < 5
    assert pickle.loads(pickle.dumps(copy)).warnings == result.warnings
