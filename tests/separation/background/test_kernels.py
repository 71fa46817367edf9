"""The robust method's compiled loops against plain NumPy."""

import numpy as np
import pytest
from scipy import ndimage

from bmdsep.separation.background.error_tolerance import EDGE_ERROR, compensate_edges
from bmdsep.separation.background.light import gain_kernels as light_kernels
from bmdsep.separation.background.noise import cell_noise
from bmdsep.separation.background.plate import averaging
from bmdsep.separation.background.plate.frame_selection import _count_support
from bmdsep.separation.grid import Grid, owners


def uniform(seed, low, high, *shape):
    return np.random.default_rng(seed).uniform(low, high, shape).astype(np.float32)


def smoothed(totals, weights):
    steps = np.diff(np.eye(len(totals)), axis=0)
    penalty = light_kernels.RIDGE * np.eye(len(totals)) + light_kernels.STIFFNESS * steps.T @ steps
    return np.linalg.solve(np.diag(weights) + weights.mean() * penalty, totals)


@pytest.mark.parametrize("channels", [1, 3])
def test_a_round_of_the_light_fit(channels):
    change, precision = uniform(0, -0.2, 0.2, channels, 9, 14), uniform(1, 0.1, 1, channels, 9, 14)
    prior = uniform(2, 0, 1, 9, 14)
    gains, rows, columns = (uniform(3, -0.05, 0.05, size) for size in change.shape)
    unshaped = change - rows[:, None] - columns
    far = (precision * (unshaped - gains[:, None, None]) ** 2).mean(axis=0) / 0.1**2
    w = prior / (1 + far**2) ** 2
    new_gains = (w * precision * unshaped).sum(axis=(1, 2)) / (w * precision).sum(axis=(1, 2))
    left = (change - new_gains[:, None, None]).mean(axis=0)
    new_rows = smoothed((w * (left - columns)).sum(axis=1), w.sum(axis=1))
    new_columns = smoothed((w * (left - new_rows[:, None])).sum(axis=0), w.sum(axis=0))

    weights, rest = light_kernels.fit_channels(change, precision, prior, gains, rows, columns, 0.1)
    light_kernels.fit_profiles(rest, weights, rows, columns)
    for found, expected in ((weights, w), (gains, new_gains), (rows, new_rows), (columns, new_columns)):
        np.testing.assert_allclose(found, expected, atol=1e-5)


def test_the_starts_ignore_an_object():
    profile = 0.3 * np.sin(np.arange(30, dtype=np.float32) / 3)
    gray, prior = np.repeat(profile[:, None], 40, axis=1), np.ones((30, 40), np.float32)
    gray[8:20, :10] = -1
    rows, gains = np.zeros(30, np.float32), np.zeros(1, np.float32)
    light_kernels.integrate_slopes(gray, prior, 0.02, rows)
    np.testing.assert_allclose(rows, profile - profile.mean(), atol=0.02)
    light_kernels.start_at_mode(gray[None] - 0.6, prior, gains, profile, np.zeros(40, np.float32))
    assert gains[0] == pytest.approx(-0.6, abs=light_kernels.MODE_BIN)


@pytest.mark.parametrize("channels", [1, 3])
def test_support(channels):
    stack, allowed = uniform(0, 0, 20, 7, channels, 33), uniform(1, 50, 300, 7, 33)
    support = np.zeros_like(allowed)
    _count_support(0, 7, stack, allowed, support)
    distances = 3 * np.square(stack[:, None] - stack).mean(axis=2)
    np.testing.assert_allclose(
        support, np.maximum(1 - distances / allowed[:, None], 0).sum(axis=1), rtol=1e-5
    )


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_averaging(dtype):
    sample, chosen = uniform(0, 90, 120, 6, 3, 37, 10).astype(dtype), np.array([0, 2, 3, 5])
    rows, columns, grid = (
        uniform(1, 0.9, 1.1, 3, 4, 37),
        uniform(2, 0.9, 1.1, 3, 4, 10),
        Grid.with_side(37, 10, 3),
    )
    weights = uniform(3, 0.1, 1, 4, *grid.shape)
    values = sample[chosen] / np.einsum("cji,cjk->jcik", rows, columns)
    prior = w = weights[:, None, owners(grid.row_edges)][..., owners(grid.column_edges)]
    for _ in range(averaging.ROUNDS):
        plate = (w * values).sum(axis=0) / w.sum(axis=0)
        w = prior / (1 + np.square(values - plate).mean(axis=1, keepdims=True) / averaging.SCALE**2)
    np.testing.assert_allclose(
        averaging.average_frames(sample, chosen, rows, columns, weights, grid), plate, rtol=1e-4
    )


def test_noise_is_read_through_the_scene_and_its_light():
    scene = uniform(0, 50, 200, 1, 1, 60, 80) + uniform(1, -30, 30, 12, 1, 1, 1)
    assert cell_noise(scene + np.random.default_rng(2).normal(0, 5, scene.shape)) == pytest.approx(5, rel=0.1)


def test_a_repeated_frame_does_not_hide_the_noise():
    stack = 100 + np.random.default_rng(0).normal(0, 5, (12, 1, 60, 80))
    stack[4] = stack[3]
    assert cell_noise(stack) == pytest.approx(5, rel=0.1)


def test_edges_are_compensated_by_their_morphological_gradient():
    frame, background = uniform(0, 0, 255, 2, 3, 20, 31)
    cross = ndimage.generate_binary_structure(2, 1)[None]
    margin = EDGE_ERROR * ndimage.morphological_gradient(background, footprint=cross, mode="nearest")
    compensate_edges(frame, background, found := np.empty_like(frame))
    np.testing.assert_allclose(found, np.clip(frame, background - margin, background + margin), atol=1e-3)
