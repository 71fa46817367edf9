"""The cases that users of other tools report, on clips with a planted answer."""

import numpy as np
import pytest

from bmdsep.compute.threads import limit_threads
from bmdsep.separation.background.scene_learning import fit_scene
from tests.separation.planted import error, f_measure, film, floor, lighting, masks_of, rain, split, walk

LIGHTS = ["switch", "exposure", "flicker", "cloud", "cast"]


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("texture", [0, 20])
@pytest.mark.parametrize("rests", [24, 36])
def test_a_subject_that_rests_from_the_first_frame_leaves_no_ghost(channels, texture, rests):
    empty, truth = floor(channels, texture=texture), walk(40, rests=rests)
    plate, _, masks = split(film(empty, truth))
    assert error(plate[:, truth[0]], empty[:, truth[0]]) < 2
    assert f_measure(masks[0], truth[0]) > 0.95
    assert f_measure(masks, truth) > 0.95


def test_a_subject_that_arrives_and_stays_leaves_no_ghost():
    empty, truth = floor(), walk(40, rests=30)[::-1]
    plate, _, masks = split(film(empty, truth))
    assert error(plate[:, truth[-1]], empty[:, truth[-1]]) < 2
    assert f_measure(masks, truth) > 0.95


def test_with_a_known_plate_a_subject_that_never_moves_stays_in_the_mask():
    empty, truth, light = floor(), walk(20, rests=20), lighting("cloud", 20)
    plate, background, masks = split(film(empty, truth, light=light), plate=empty)
    np.testing.assert_array_equal(plate, empty)
    assert error(background, empty * light) < 1.5
    assert f_measure(masks, truth) > 0.95


def test_a_background_that_is_hidden_most_of_the_time_is_found():
    empty, rng = floor(), np.random.default_rng(3)
    clip = film(empty, np.zeros_like(walk(40)))
    for j, frame in enumerate(clip):  # Clutter covers all but a quarter of each frame.
        hidden = np.arange(96) // 24 != j % 4
        frame[:, :, hidden] = rng.integers(0, 120, (3, 12, 12)).repeat(6, axis=1).repeat(6, axis=2)
    assert error(np.median(clip, axis=0), empty) > 20
    assert error(fit_scene(clip).plate, empty) < 2


@pytest.mark.parametrize("name", LIGHTS)
def test_changing_light_is_background(name):
    empty, truth, light = floor(), walk(40, rests=25), lighting(name, 40)
    plate, background, masks = split(film(empty, truth, light=light))
    assert error(plate, empty) < 5  # In the usual light.
    assert error(background, np.minimum(empty * light, 255)) < 1.5
    assert f_measure(masks, truth) > 0.95


@pytest.mark.parametrize("name", LIGHTS)
def test_changing_light_alone_is_no_motion(name):
    assert not split(film(floor(), np.zeros_like(walk(24)), light=lighting(name, 24)))[2].any()


def test_overexposed_frames_do_not_darken_the_plate():
    empty = floor() + 70
    light = np.where(np.arange(30) < 12, 1.35, 1)[:, None, None, None]
    plate, _, masks = split(film(empty, np.zeros_like(walk(30)), light=light))
    assert error(plate, np.minimum(empty, 255)) < 1
    assert not masks.any()


def test_a_saturated_lamp_that_does_not_dim_is_no_motion():
    clip = film(floor(), np.zeros_like(walk(30)), light=lighting("switch", 30))
    clip[:, :, 5:20, 60:80] = 255
    assert not split(clip)[2].any()


def test_steady_light_is_left_steady():
    clip = film(floor(), walk(30, size=(60, 20), top=6))
    terms = fit_scene(clip).background(clip)
    assert np.abs(terms.rows - 1).max() < 0.005
    assert np.abs(terms.columns - 1).max() < 0.005


def test_rain_is_neither_motion_nor_background():
    empty, truth = floor(), walk(30)
    assert f_measure(split(rain(film(empty, truth, noise=5)))[2], truth) > 0.93
    plate, _, masks = split(rain(film(empty, np.zeros_like(truth), noise=5)))
    assert error(plate, empty) < 1.5
    assert masks.any(axis=(1, 2)).sum() <= 1


@pytest.mark.parametrize("noise", [0, 3, 15])
@pytest.mark.parametrize("count", [1, 3, 30])
def test_when_nothing_moves_the_mask_is_empty(noise, count):
    assert not split(film(floor(), np.zeros_like(walk(count)), noise=noise))[2].any()


@pytest.mark.parametrize("count", [2, 3, 5])
def test_a_few_frames_are_enough(count):
    empty, truth = floor(), walk(count)
    plate, _, masks = split(film(empty, truth))
    assert error(plate, empty) < 1.5
    assert f_measure(masks, truth) > 0.95


def test_subsampling_a_long_clip_does_not_fall_in_time_with_its_flicker():
    empty = floor(1)
    light = np.tile([0.7, 1, 1], 192)[:, None, None, None]  # The sampling stride is two periods.
    assert error(fit_scene(film(empty, np.zeros_like(walk(576)), light=light)).plate, empty) < 1


def test_results_do_not_depend_on_blocks_threads_or_type():
    clip = film(floor(), walk(12), light=lighting("cloud", 12))
    clip.flags.writeable = False
    scene = fit_scene(clip)
    background = scene.background(clip).render(np.uint8)
    masks = masks_of(clip, background)
    for block in (slice(0, 1), slice(1, 8), slice(8, 12)):
        np.testing.assert_array_equal(scene.background(clip[block]).render(np.uint8), background[block])
        np.testing.assert_array_equal(masks_of(clip, background, block=block.stop), masks)
    with limit_threads(1):
        for alone, shared in zip(split(clip), (scene.plate, background, masks), strict=True):
            np.testing.assert_array_equal(alone, shared)
    floats = clip.astype(np.float32)
    plate, _, float_masks = split(floats)
    np.testing.assert_array_equal(floats, clip)
    np.testing.assert_allclose(plate, scene.plate, atol=0.01)
    assert f_measure(float_masks, masks > 0) > 0.99


@pytest.mark.parametrize("shape", [(1, 1, 1, 1), (2, 3, 1, 7), (5, 1, 9, 1), (3, 3, 2, 2), (2, 1, 1, 20000)])
def test_any_size_and_any_values(shape):
    for level in (np.uint8(0), np.uint8(255), np.float32(-5), np.float32(400)):
        _, background, masks = split(np.full(shape, level))
        assert error(background, level) < 0.01
        assert not masks.any()
    plate, background, _ = split(np.random.default_rng(0).normal(0, 300, shape).astype(np.float32))
    assert np.isfinite(plate).all()
    assert np.isfinite(background).all()


def test_black_bars_do_not_disturb_the_light():
    empty, truth, light = floor(), walk(30), lighting("switch", 30)
    clip = film(empty, truth, light=light)
    clip[:, :, :16] = clip[:, :, -16:] = empty[:, :16] = empty[:, -16:] = 0
    _, background, masks = split(clip)
    assert error(background, empty * light) < 1
    assert f_measure(masks, truth) > 0.95
