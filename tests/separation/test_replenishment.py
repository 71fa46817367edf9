"""Conditional replenishment: the source over a still reference."""

import numpy as np
import pytest
from scipy import ndimage

from bmdsep.separation.replenishment.compositor import WINDOW, Compositor
from bmdsep.separation.replenishment.kernels import OPAQUE, blend, differences, planes, squared_errors
from bmdsep.separation.replenishment.noise import low_contrast_margin, noise_limits
from tests.support import scene

HEIGHT, WIDTH = 64, 96
PLATE = np.vstack([scene(HEIGHT, WIDTH), np.full((HEIGHT // 2, WIDTH), 128)])


def to_bytes(values):
    return np.clip(np.rint(values), 0, 255).astype(np.uint8)


def noisy(count, sigma=3, seed=0):
    return PLATE + np.random.default_rng(seed).normal(0, sigma, (count, *PLATE.shape))


def composed(frames):
    frames, plate = to_bytes(frames), to_bytes(PLATE)
    limits = noise_limits([differences(frame, plate) for frame in to_bytes(noisy(12, seed=9))], 4.4)
    compositor = Compositor(limits)
    windows = (frames[start : start + WINDOW] for start in range(0, len(frames), WINDOW))
    composites = [one for window in windows for one in compositor.compose(window, lambda: plate)]
    return frames, np.array([one.picture for one in composites]), composites, limits


def cells(plane, side):
    return plane.reshape(len(plane) // side, side, -1, side)


@pytest.mark.parametrize("shape", [(6, 4), (18, 20), (30, 52)])
def test_differences_against_numpy(shape):
    first, second = np.random.default_rng(1).integers(0, 256, (2, *shape), np.uint8)
    luma, *chroma = (a.astype(float) - b for a, b in zip(planes(first), planes(second), strict=True))

    def around(plane, side):
        return abs(ndimage.uniform_filter(cells(plane, side).mean(axis=(1, 3)), 3, mode="nearest"))

    squares = cells(luma**2, 4)
    expected = [
        squares.max(axis=(1, 3)) ** 0.5,
        squares.mean(axis=(1, 3)) ** 0.5,
        around(luma, 4),
        np.maximum(*(around(plane, 2) for plane in chroma)),
    ]
    assert np.allclose(differences(first, second), expected, atol=1e-3)
    assert np.allclose(squared_errors(planes(first)[0], planes(second)[0]), squares.sum(axis=(1, 3)))


@pytest.mark.parametrize("shape", [(6, 4), (18, 20), (30, 52)])
def test_blending_against_scipy(shape):
    rng = np.random.default_rng(2)
    over, under = rng.integers(0, 256, (2, *shape), np.uint8)
    weights = rng.choice([0, 0, 1, OPAQUE], (shape[0] // 6, shape[1] // 4))
    for side, a, b, found in zip(
        (4, 2, 2), *map(planes, (over, under, blend(over, under, weights))), strict=True
    ):
        share = np.minimum(ndimage.zoom(weights, side, order=1, mode="nearest", grid_mode=True), 1)
        assert abs(share * a + (1 - share) * b - found).max() <= 0.501


def test_noise_alone_leaves_the_plate():
    _, pictures, composites, _ = composed(noisy(30))
    assert (pictures == to_bytes(PLATE)).mean() > 0.99
    assert not any(one.moving.any() or one.is_plain for one in composites)


@pytest.mark.parametrize("seed", range(5))
def test_nothing_is_left_that_differs_by_more_than_noise(seed):
    """Patches of any size, contrast and lifetime, in luma or chroma, while the light drifts."""
    rng, frames = np.random.default_rng(seed), noisy(43, seed=seed)
    frames[:, :HEIGHT] += np.linspace(0, rng.uniform(-30, 30), len(frames))[:, None, None]
    for _ in range(25):
        (j, i, k), (long, high, wide) = rng.integers(frames.shape), rng.integers(1, (30, 12, 12))
        frames[j : j + long, i : i + high, k : k + wide] += rng.normal(0, 25)
    frames, pictures, _, limits = composed(frames)
    for frame, picture in zip(frames, pictures, strict=True):
        assert np.all(differences(frame, picture)[:2] <= limits[:2])
        assert np.all(differences(frame, picture)[2:] <= 1.3 * limits[2:])  # Means reach across cells.


@pytest.mark.parametrize(("side", "contrast"), [(1, 40), (2, 28), (5, 16), (16, 7)])
def test_a_small_or_faint_thing_in_one_frame_is_the_sources_own(side, contrast):
    frames = noisy(20)
    frames[13, 23 : 23 + side, 39 : 39 + side] += contrast
    frames, pictures, _, _ = composed(frames)
    middle = 13, 23 + side // 2, 39 + side // 2
    assert pictures[middle] == frames[middle]


def test_what_comes_to_rest_joins_the_background_and_leaves_no_ghost():
    frames = noisy(60)
    frames[13:36, 20:40, 30:60] += 50
    _, pictures, composites, _ = composed(frames)
    assert composites[15].moving.any() and not composites[25].moving.any()
    parked = pictures[20:30, 20:40, 30:60]
    assert np.all(parked == parked[0]) and abs(parked[0] - PLATE[20:40, 30:60] - 50).max() < 5
    assert (pictures[40:, 16:44, 26:64] == to_bytes(PLATE)[16:44, 26:64]).mean() > 0.95


def test_frames_of_another_scene_are_plain():
    frames, pictures, composites, _ = composed([np.roll(PLATE, 5 * j + 5, axis=1) for j in range(10)])
    assert all(one.is_plain for one in composites) and np.array_equal(frames, pictures)


def test_low_contrast_margin():
    assert [round(low_contrast_margin(np.array([0, top] * 9))) for top in (200, 100, 50, 10, 0)] == [
        0,
        0,
        6,
        12,
        12,
    ]


def test_the_faint_edge_of_what_moves_is_kept():
    frames = np.stack([PLATE] * WINDOW)
    frames[3, 16:32, 16:32] += 2
    frames[3, 20:28, 20:28] += 60 * (-1) ** np.indices((8, 8)).sum(axis=0)
    frames, pictures, _, _ = composed(frames)
    assert np.array_equal(pictures[3, 18:30, 18:30], frames[3, 18:30, 18:30])


def test_the_reference_is_renewed_before_a_change_reaches_the_limit_and_with_its_faint_surroundings():
    plate, frame = to_bytes(PLATE), to_bytes(PLATE)
    frame[8:56, 16:64] += 3
    frame[24:40, 32:48] += 2
    compositor = Compositor(np.full((4, 1, 1), 6, np.float32))
    picture = compositor.compose([frame] * WINDOW, lambda: plate)[0].picture
    assert np.array_equal(picture[20:44, 28:52], frame[20:44, 28:52])
    assert np.array_equal(picture[8:12], plate[8:12])


def test_what_keeps_moving_in_one_place_stays_out_of_the_reference():
    frames = noisy(WINDOW)
    frames[::2, 20:40, 30:60] += 60
    assert [one.moving.any() for one in composed(frames)[2]] == [True, False] * (WINDOW // 2)


def test_limits_follow_the_local_noise_between_a_floor_and_two_ceilings():
    def rms_limits(noise, error):
        return noise_limits([np.broadcast_to(noise, (4, 1, len(noise)))], error)[1, 0].tolist()

    assert rms_limits([2, 2, 2, 2, 3, 7], 0) == [4, 4, 4, 4, 6, 8]
    assert rms_limits([0.1], 4) == [pytest.approx(5.2)]
    assert rms_limits([30], 4) == [16]
