"""The factors of the default run."""

import numpy as np
import pytest

import bmdsep
from tests.support import clip, scene


def footage(height, width, colour=False):
    """Nothing moves in the first half."""
    frames = clip(24, height, width, colour, noise=1.5)
    frames[:12] = np.rint(
        scene(height, width, colour) + np.random.default_rng(1).normal(0, 1.5, frames[:12].shape)
    )
    return frames


@pytest.mark.parametrize(("size", "options"), [((48, 64, True), "--segment 7"), ((301, 403), "")])
def test_foreground_terms_are_zero_where_nothing_moves_and_the_error_is_true(cli, size, options):
    np.save("a.npy", frames := footage(*size))
    report = cli.report(f"separate a.npy --only factors,background --format npy {options}")
    cli.report("reconstruct a/factors.npz -o moving.npy --part foreground")
    moving, background = np.load("moving.npy"), np.load("a/background.npy")
    assert not moving[:12].any() and not moving[:, : size[0] // 4].any()
    error = np.linalg.norm(bmdsep.load("a/factors.npz").reconstruct() - frames) / np.linalg.norm(frames)
    assert report["relative_error"] == pytest.approx(error, rel=1e-3)
    assert error < 0.3 * np.linalg.norm(background - frames) / np.linalg.norm(frames)


def test_a_still_clip_costs_little_more_than_its_background(cli):
    np.save("a.npy", footage(96, 128)[:12])
    report = cli.report("separate a.npy --only factors")
    assert report["rank"] == 4 and report["bytes"] < 1.1 * 4 * (96 * 128 + 12 * (96 + 128))
