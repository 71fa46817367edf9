"""The paper's theorems and its generative model, on planted data."""

import numpy as np
import pytest

import bmdsep
from bmdsep import bmp
from bmdsep.bmd.algebra import from_paper, to_paper
from bmdsep.bmd.generative import Movers, moving_rectangles
from bmdsep.bmd.starts import dmd_start, svd_start
from tests.support import clip, scene

M, P, N = 14, 12, 16
STEPS = np.arange(P)


def as_clip(tensor):
    return np.ascontiguousarray(tensor.transpose(1, 0, 2)[:, None], np.float32)


@pytest.mark.parametrize("colour", [(), (3,)])
def test_the_product_is_its_definition(colour):
    rng = np.random.default_rng(0)
    A, B, C = (rng.normal(size=shape + colour) for shape in ((3, 2, 5), (3, 4, 2), (2, 4, 5)))
    X = bmp(A, B, C)
    for i, j, k in np.ndindex(3, 4, 5):
        np.testing.assert_allclose(X[i, j, k], sum(A[i, t, k] * B[i, j, t] * C[t, j, k] for t in range(2)))
    terms = from_paper(A, B, C)
    np.testing.assert_allclose(terms.render().transpose(2, 0, 3, 1).reshape(X.shape), X, atol=1e-5)
    np.testing.assert_array_equal(to_paper(terms)[1], B)
    with pytest.raises(bmdsep.BmdsepError, match="don't fit"):
        bmp(A, C, B)


@pytest.mark.parametrize("turns", range(3))
def test_a_factorisation_of_any_unfolding_is_a_bmd_of_its_rank(turns):
    rng = np.random.default_rng(turns)
    U, V = rng.normal(size=(M * N, 3)), rng.normal(size=(P, 3))
    X = (U @ V.T).reshape(M, N, P).transpose(0, 2, 1)
    A, B, C = U.reshape(M, N, 3).transpose(0, 2, 1), np.ones((M, P, 3)), np.repeat(V.T[..., None], N, 2)
    for _ in range(turns):  # The cyclic transpose of a product is the product of the transposes.
        X, A, B, C = (tensor.transpose(1, 2, 0) for tensor in (X, B, C, A))
    np.testing.assert_allclose(bmp(A, B, C), X, atol=1e-12)


@pytest.mark.parametrize("rank", [1, 2, 5])
def test_the_slicewise_svd_drops_the_sum_of_the_other_squared_singular_values(rank):
    frames = clip(40, 36, 20, noise=6)[:, None]
    values = np.linalg.svd(frames[:, 0].transpose(2, 1, 0).astype(float), compute_uv=False)
    start = svd_start(frames, rank)
    assert np.sum((start.render() - frames) ** 2.0) == pytest.approx(np.sum(values[:, rank:] ** 2), rel=1e-3)
    assert (start.rows == 1).all() and (start.images[:, 0] > 0).all()


@pytest.mark.parametrize("turns", range(3))
def test_the_highest_rank_of_the_slices_in_any_direction_bounds_the_bm_rank(turns):
    rng = np.random.default_rng(turns)
    X = np.stack(
        [rng.normal(size=(M, 1 + k % 3)) @ rng.normal(size=(1 + k % 3, P)) for k in range(N)], axis=2
    )
    assert np.linalg.matrix_rank(X.transpose(0, 2, 1).reshape(-1, P)) == P  # No unfolding would show it.
    A, B, C = to_paper(svd_start(as_clip(X), 3))
    for _ in range(turns):
        X, A, B, C = (tensor.transpose(1, 2, 0) for tensor in (X, B, C, A))
    np.testing.assert_allclose(bmp(A, B, C), X, atol=1e-4)


def test_the_shortest_side_bounds_the_bm_rank():
    frames = as_clip(np.random.default_rng(0).normal(size=(M, 5, N)))
    np.testing.assert_allclose(svd_start(frames, 5).render(), frames, atol=1e-4)


def test_the_dmd_start_recovers_planted_modes_at_full_rank():
    still, even, odd = np.random.default_rng(0).normal(size=(3, M, N))
    turning = (0.95 * np.exp(0.7j)) ** STEPS
    frames = 100 + still + np.multiply.outer(turning, 9 * (even + 1j * odd)).real
    start = dmd_start(frames[:, None].astype(np.float32), 3)
    np.testing.assert_allclose(start.render()[:, 0], frames, atol=1e-2)
    np.testing.assert_allclose(start.images[0, 0], 100 + still, atol=1e-2)
    assert np.linalg.matrix_rank(start.images[0].reshape(3, -1)) == 3


def painted(background, *rectangles):
    frames = np.stack([background] * P)
    for value, (height, width), tops, lefts in rectangles:
        for frame, top, left in zip(frames, tops, lefts, strict=True):
            frame[top : top + height, left : left + width] = value
    return frames


@pytest.mark.parametrize(
    ("groups", "rectangles", "rank"),
    [
        ([(15, (3, 2), STEPS, STEPS)], None, 2),
        (
            [(15, (2, 2), np.c_[STEPS % 3, 8 + STEPS % 4], STEPS)],
            [(15, (2, 2), STEPS % 3, STEPS), (15, (2, 2), 8 + STEPS % 4, STEPS)],
            2,
        ),
        (
            [(15, (2, 2), STEPS, np.c_[STEPS % 3, 9 + STEPS % 4])],
            [(15, (2, 2), STEPS, STEPS % 3), (15, (2, 2), STEPS, 9 + STEPS % 4)],
            2,
        ),
        ([(15, (2, 3), STEPS % 4, STEPS), (85, (3, 2), 7 + STEPS % 3, 13 - STEPS)], None, 3),
    ],
    ids=["one object", "two in the same columns", "two in the same rows", "two unlike objects"],
)
def test_few_terms_hold_moving_rectangles_exactly(groups, rectangles, rank):
    background = scene(M, N)
    terms = moving_rectangles(background[None], [Movers(*group) for group in groups])
    frames = painted(background, *(rectangles or groups))
    assert terms.rank == rank < np.linalg.matrix_rank(frames.reshape(P, -1)) / 3
    np.testing.assert_allclose(terms.render()[:, 0], frames, atol=1e-4)


def test_the_als_finds_the_background_of_the_generative_model():
    steps, background = np.arange(30), scene(40, 50)
    frames = moving_rectangles(background[None], [Movers(15, (5, 5), steps, steps + 9)]).render()[:, 0]
    found = bmdsep.decompose(frames, rank=2)
    assert found.relative_error < 0.01
    assert np.abs(found.reconstruct(part="background") - background).mean() < 1
