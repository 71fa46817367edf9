import numpy as np
import pytest

import bmdsep
from tests.support import clip, mean_error, scene


@pytest.mark.parametrize("count", [7, 12])
def test_the_median_is_numpys(count):
    frames = clip(count, colour=True, noise=4)
    np.testing.assert_array_equal(bmdsep.separate(frames, method="median").plate, np.median(frames, axis=0))


def test_sssvd_is_the_first_triplet_of_each_slice():
    frames = clip(20, noise=4)
    U, S, Vt = np.linalg.svd(frames.transpose(2, 1, 0).astype(float))
    expected = np.einsum("ki,k,kj->jik", U[:, :, 0], S[:, 0], Vt[:, 0])
    np.testing.assert_allclose(bmdsep.separate(frames, method="sssvd").background, expected, atol=0.02)


def textbook_dmd(frames):
    X = frames.reshape(len(frames), -1).T.astype(float)
    U, S, Vt = np.linalg.svd(X[:, :-1], full_matrices=False)
    lifted = X[:, 1:] @ Vt.T / S
    values, vectors = np.linalg.eig(U.T @ lifted)
    modes = lifted @ vectors
    amplitudes = np.linalg.lstsq(modes, X[:, 0])[0]
    still = np.abs(np.log(values + 0j)).argmin()
    powers = values[still] ** np.arange(len(frames))
    return np.outer(powers, modes[:, still] * amplitudes[still]).real.reshape(frames.shape)


@pytest.mark.parametrize("count", [30, 31, 32, 67])
def test_dmd_takes_the_stillest_mode_of_each_window_and_keeps_a_short_last_one(count):
    frames = clip(count, noise=4)
    windows = [frames[start : start + 30] for start in range(0, count, 30)]
    expected = np.concatenate([textbook_dmd(part) if len(part) > 1 else part for part in windows])
    np.testing.assert_allclose(bmdsep.separate(frames, method="dmd").background, expected, atol=0.02)


@pytest.mark.parametrize(("segment", "starts"), [(10, range(10, 80, 10)), (45, [30, 45, 75])])
def test_dmd_windows_start_afresh_with_each_segment(segment, starts):
    frames = clip(80, noise=4)
    expected = np.concatenate([textbook_dmd(part) for part in np.split(frames, starts)])
    found = bmdsep.separate(frames, method="dmd", segment=segment).background
    np.testing.assert_allclose(found, expected, atol=0.02)


@pytest.mark.parametrize("method", ["robust", "bmd", "sssvd", "dmd", "median"])
def test_every_method_has_the_same_signature_and_finds_the_square(method):
    leaky = method in ("bmd", "sssvd", "dmd")  # Least squares lets part of the square into the background.
    frames = clip(30, colour=True, noise=2)
    result = bmdsep.separate(frames, method=method, foreground="residual", threshold=55 if leaky else None)
    np.testing.assert_allclose(result.background + result.foreground, frames, atol=1e-3)
    assert mean_error(result.plate, scene(colour=True)) < (12 if leaky else 1)
    moving = np.sqrt(np.mean(result.foreground**2, axis=3)) > 55 if leaky else frames[..., 0] > 225
    scores = bmdsep.evaluate(result.mask, moving, masks=True)
    assert scores.precision > 0.85
    assert scores.recall > (0.6 if leaky else 0.95)  # The clean-up trims a leaky method's ragged residual.
    assert (result.factors is None) == (method not in ("robust", "bmd"))


@pytest.mark.parametrize("method", ["robust", "bmd", "sssvd", "dmd", "median"])
@pytest.mark.parametrize("frames", [np.zeros((3, 5, 4), np.uint8), np.full((1, 1, 1, 3), 9, np.uint8)])
def test_every_method_leaves_a_blank_clip_alone(method, frames):
    result = bmdsep.separate(frames, method=method)
    assert mean_error(result.background, frames) < 0.5 and not result.mask.any()
