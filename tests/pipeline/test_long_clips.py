"""Clips that don't fit in memory. A tiny --memory makes short ones take that path."""

import tracemalloc

import imageio.v3 as iio
import numpy as np
import pytest

import bmdsep
from bmdsep.io.read.opening import open_clip
from bmdsep.pipeline.sampling import take_sample
from bmdsep.progress import Meter
from bmdsep.settings.reading import Reading
from tests.support import clip, encode, mean_error, scene


@pytest.mark.parametrize("name", ["a.mkv", "a.npy"])
@pytest.mark.parametrize("count", [5, 9, 10, 19, 100])
def test_the_sample_is_spread_evenly_over_the_whole_clip(here, name, count):
    frames = np.broadcast_to(np.arange(count, dtype=np.uint8)[:, None, None], (count, 4, 4))
    np.save("a.npy", frames)
    encode("a.mkv", frames)
    clip = open_clip(name, Reading())
    kept = take_sample(clip.blocks(), clip.about, 9, Meter()).frames[:, 0, 0, 0]
    assert 5 <= len(kept) <= 9 and kept.tolist() == list(range(0, count, kept[1]))
    assert count > 9 or len(kept) == count


@pytest.mark.parametrize("method", ["robust", "bmd", "sssvd", "median"])
def test_the_background_does_not_jump_and_no_frame_is_lost(cli, method):
    encode("a.mkv", frames := clip(150, noise=2))
    options = f"--method {method} --format npy --foreground residual --only background,foreground"
    cli.report(f"separate a.mkv --memory 1M --segment 25 {options}")
    background = np.load("a/background.npy")
    np.testing.assert_allclose(background + np.load("a/foreground.npy"), frames, atol=1e-3)
    steps = np.abs(np.diff(background, axis=0)).mean(axis=(1, 2))
    assert steps[24::25].max() <= 1.2 * np.delete(steps, np.s_[24::25]).max()


def test_a_subject_that_rests_through_whole_segments_stays_foreground(cli):
    frames = np.rint(scene() + np.random.default_rng(0).normal(0, 2, (200, 48, 64))).astype(np.uint8)
    frames[:70, 10:26, 20:36] = 240
    encode("a.mkv", frames)
    report = cli.report("separate a.mkv --memory 1M --segment 30 --format npy")
    mask = np.load("a/mask.npy")
    assert mask[:70, 12:24, 22:34].all() and not mask[70:].any()
    assert mean_error(iio.imread("a/background.png"), scene()) < 1
    assert report["segments"] == 7 and mean_error(bmdsep.load("a/factors.npz").reconstruct(), frames) < 2


@pytest.mark.parametrize(
    "command",
    ["separate --only background,mask,factors -o out --iterations 2", "decompose --rank 2 --iterations 3"],
)
def test_memory_does_not_grow_with_the_clip(cli, command):
    encode("a.mkv", frames := clip(600, 96, 128))

    def peak(count):
        tracemalloc.start()
        assert cli.report(f"{command} a.mkv --memory 4M --frames {count} --force")["frames"] == count
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    peak(20)
    assert peak(600) - peak(200) < frames[200:].nbytes / 4


@pytest.mark.parametrize("work", [bmdsep.separate, bmdsep.decompose, bmdsep.compress])
def test_progress_covers_the_whole_clip(work):
    seen = []
    work(clip(40, noise=2), segment=10, progress=seen.append)
    fractions = [step.fraction for step in seen]
    assert np.diff(fractions).min() > -1e-9 and fractions[0] < 0.1 and 0.8 < fractions[-1] <= 1


@pytest.mark.parametrize("command", ["separate --only mask,factors", "decompose --rank 1"])
def test_a_budget_larger_than_the_machine_is_not_allocated(cli, command):
    encode("a.h264", clip(24), "-c:v libx264")  # It declares no length.
    assert cli.report(f"{command} a.h264 --memory 8T")["frames"] == 24
