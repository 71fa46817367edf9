import os
import subprocess
import sys

import numpy as np
import pytest

import bmdsep
from bmdsep.bmd.als import Solver, als
from bmdsep.bmd.factors import Terms
from bmdsep.bmd.starts import svd_start
from bmdsep.bmd.updates import Penalties
from bmdsep.io.pixels import to_planes
from tests.bmd import reference
from tests.support import clip

NONE = Penalties(0, 0, 0, 0, 0)
UNREGULARIZED = dict.fromkeys(("lambda_background", "lambda_foreground", "beta", "gamma", "coupling"), 0)


def random_terms(rng, channels, rank, frames, height, width):
    shapes = (height, width), (frames, height), (frames, width)
    return Terms(*(rng.normal(size=(channels, rank, *shape)).astype(np.float32) * 3 for shape in shapes))


def one_sweep(frames, start, penalties, held=0):
    return als(frames, start, Solver(1, 0, False, penalties), held=held)


def assert_a_sweep_equals_plain_numpy(frames, start, penalties):
    fit = one_sweep(frames, start, penalties)
    X, *factors = reference.paper_layout(frames, fit.terms)
    expected = reference.sweep(*reference.paper_layout(frames, start), penalties)
    for found, wanted in zip(factors, expected, strict=True):
        assert np.linalg.norm(found - wanted) < 1e-3 * np.linalg.norm(wanted)
    assert fit.objectives[0] == pytest.approx(reference.objective(X, *factors, penalties), rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_a_sweep_equals_plain_numpy(seed):
    rng = np.random.default_rng(seed)
    channels, rank = (1, 3)[seed % 2], int(rng.integers(1, 7))
    count, height, width = rng.permutation(
        [int(rng.integers(9, 14)), int(rng.integers(15, 20)), 32 + seed % 3]
    )
    frames = rng.integers(0, 256, (count, channels, height, width)).astype(
        (np.uint8, np.float32)[seed % 3 == 0]
    )
    start = random_terms(rng, channels, rank, count, height, width)
    assert_a_sweep_equals_plain_numpy(frames, start, Penalties(*rng.uniform(0.1, 20, 5)))


@pytest.mark.parametrize(
    ("rank", "count", "height", "width"),
    [(2, 141, 19, 37), (7, 18, 135, 35), (5, 21, 50, 401), (11, 53, 49, 64)],
)
def test_clips_of_several_blocks_and_tiles_equal_plain_numpy(rank, count, height, width):
    rng = np.random.default_rng(rank)
    frames = rng.integers(0, 256, (count, 1, height, width), np.uint8)
    assert_a_sweep_equals_plain_numpy(
        frames, random_terms(rng, 1, rank, count, height, width), Penalties(5, 5, 5, 5)
    )


@pytest.mark.parametrize(("height", "width"), [(9, 32), (32, 11), (35, 21)])
def test_colour_under_coupling_alone_equals_plain_numpy(height, width):
    rng = np.random.default_rng(height)
    frames = rng.integers(0, 256, (8, 3, height, width), np.uint8)
    start = random_terms(rng, 3, 3, 8, height, width)
    assert_a_sweep_equals_plain_numpy(frames, start, Penalties(0, 0, 0, 0, 1))


def test_a_high_rank_equals_plain_numpy():
    rng = np.random.default_rng(0)
    frames, start = rng.integers(0, 256, (9, 1, 10, 11), np.uint8), random_terms(rng, 1, 37, 9, 10, 11)
    penalties = Penalties(9, 9, 9, 9, 0)
    _, *factors = reference.paper_layout(frames, one_sweep(frames, start, penalties).terms)
    expected = reference.sweep(*reference.paper_layout(frames, start), penalties)
    np.testing.assert_allclose(reference.product(*factors), reference.product(*expected), atol=0.1)


@pytest.mark.parametrize(("channels", "count"), [(1, 8), (3, 8), (1, 70)])
def test_singular_systems_get_the_minimum_norm(channels, count):
    rng = np.random.default_rng(1)
    frames = rng.integers(0, 256, (count, channels, 9, 10), np.uint8)
    frames[:, :, :2] = 0
    start = random_terms(rng, channels, 2, count, 9, 10)
    start = start.plus(start.pick(slice(1)))
    start.images[:, :, :2] = 0
    rows = reference.paper_layout(frames, one_sweep(frames, start, NONE).terms)[2]
    np.testing.assert_allclose(
        rows, reference.sweep(*reference.paper_layout(frames, start), NONE)[1], atol=1e-3
    )
    np.testing.assert_allclose(rows[:, :, 0], rows[:, :, 2], atol=1e-3)


def test_held_terms_stay_and_the_rest_fit_the_remainder():
    rng = np.random.default_rng(2)
    frames, start = rng.integers(0, 256, (40, 3, 50, 64), np.uint8), random_terms(rng, 3, 3, 40, 50, 64)
    held, free = start.pick(slice(1)), start.pick(slice(1, None))
    fit = one_sweep(frames, start, Penalties(1, 1), held=1)
    alone = one_sweep(frames - held.render(), free, Penalties(1, 1))
    np.testing.assert_array_equal(fit.terms.pick(slice(1)).render(), held.render())
    np.testing.assert_allclose(fit.terms.pick(slice(1, None)).render(), alone.terms.render(), atol=0.05)
    assert fit.errors[0] == pytest.approx(fit.relative_error, rel=1e-4)


@pytest.mark.parametrize("penalties", [Penalties(), NONE])
@pytest.mark.parametrize("colour", [False, True])
def test_the_objective_never_rises_without_acceleration(colour, penalties):
    frames = np.ascontiguousarray(to_planes(clip(30, colour=colour, noise=4)))
    fit = als(frames, svd_start(frames, 3), Solver(25, 0, False, penalties))
    assert np.diff(fit.objectives).max() < 0
    X, *factors = reference.paper_layout(frames, fit.terms)
    assert fit.objectives[-1] == pytest.approx(reference.objective(X, *factors, penalties), rel=1e-3)


def awkward_clips():
    barred = clip(10, 20, 24)
    barred[:, :4] = barred[:, :, -5:] = 0
    yield pytest.param(barred, id="black bars")
    yield pytest.param(np.stack([clip(1, 20, 24, colour=True)[0]] * 6), id="still")
    yield pytest.param(np.zeros((5, 8, 9), np.uint8), id="black")
    yield pytest.param(np.full((5, 8, 9), 200, np.uint8), id="flat")
    yield pytest.param(clip(1, 8, 9), id="one frame")
    yield pytest.param(np.array([[[7]], [[7]]], np.uint8), id="one pixel")


@pytest.mark.parametrize("frames", list(awkward_clips()))
@pytest.mark.parametrize("penalties", [{}, UNREGULARIZED], ids=["paper", "plain"])
@pytest.mark.parametrize("init", ["svd", "dmd"])
def test_awkward_clips_are_fitted(frames, penalties, init):
    result = bmdsep.decompose(frames, rank=3, init=init, iterations=15, **penalties)
    assert np.abs(result.reconstruct() - frames).mean() < 2
    assert result.relative_error < 0.05


def test_the_thread_count_changes_nothing():
    frames = clip(70, 70, 96, noise=3)
    one, two = (bmdsep.decompose(frames, rank=3, iterations=8, threads=n) for n in (1, 2))
    np.testing.assert_array_equal(one.A, two.A)


def test_kernels_for_a_processor_with_narrow_vectors_agree(tmp_path):
    np.save(tmp_path / "a.npy", frames := clip(20, 35, 50, noise=3))
    code = (
        "import bmdsep, numpy; print(bmdsep.decompose(numpy.load('a.npy'), rank=3, iterations=3).errors[-1])"
    )
    env = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env)
    assert float(printed) == pytest.approx(
        bmdsep.decompose(frames, rank=3, iterations=3).errors[-1], rel=1e-3
    )


def test_the_fit_stops_when_a_sweep_changes_the_model_by_less_than_tol():
    frames = clip(20, noise=3)
    done = bmdsep.decompose(frames, rank=2, tol=1e-3, accelerate=False)
    assert done.converged and not done.warnings
    before = [
        bmdsep.decompose(frames, rank=2, tol=1e-3, accelerate=False, iterations=done.iterations - n)
        for n in (2, 1)
    ]
    steps = np.diff([fit.reconstruct() for fit in (*before, done)], axis=0)
    assert np.linalg.norm(steps[0]) > 1e-3 * np.linalg.norm(frames) >= np.linalg.norm(steps[1])
    assert not before[1].converged and "--tol" in before[1].warnings[0]


@pytest.mark.parametrize("target", [0.3, 0.04, 0.03, 0.025])
def test_target_error_takes_the_smallest_rank(target):
    frames = clip(24, 30, 40, noise=4)
    found = bmdsep.decompose(frames, target_error=target, iterations=20)
    errors = [bmdsep.decompose(frames, rank=n + 1, iterations=20).relative_error for n in range(found.rank)]
    assert found.relative_error == errors[-1] <= target < min(errors[:-1], default=1)


def test_a_target_out_of_reach_is_said():
    found = bmdsep.decompose(clip(6, 8, 9, noise=5), target_error=1e-11, iterations=3)
    assert "was not reached" in found.warnings[0]


@pytest.mark.parametrize(
    "convert", [lambda x: x / 255, lambda x: x.astype(np.uint16) * 257], ids=["0-1", "16 bits"]
)
def test_the_penalties_act_alike_in_any_pixel_range(convert):
    frames = clip(20, noise=3)
    plain, scaled = (bmdsep.decompose(x, rank=2, iterations=10) for x in (frames, convert(frames)))
    assert scaled.relative_error == pytest.approx(plain.relative_error, rel=1e-3)
    error = np.einsum("itk,ijt,tjk->jik", scaled.A, scaled.B, scaled.C) - convert(frames)
    assert np.linalg.norm(error) / np.linalg.norm(convert(frames)) == pytest.approx(
        plain.relative_error, rel=1e-3
    )
