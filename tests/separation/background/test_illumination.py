"""Gains and further plates, on scenes with a planted answer."""

import numpy as np
import pytest

from bmdsep.separation.background.light.change_detection import drifted, has_unexplained_light
from bmdsep.separation.background.light.flicker import Flicker
from bmdsep.separation.background.light.gains import GainEstimator
from bmdsep.separation.background.light.occlusion import OCCLUDED, visibility
from bmdsep.separation.background.light.subspace import SubspaceFitter
from bmdsep.separation.background.light.texture import Agreement, relit_cells
from bmdsep.separation.background.scene_learning import fit_scene
from tests.separation.background.clips import X, Y, from_frame, learnt, spot
from tests.separation.planted import error, film, floor, walk

SUN = (X + Y / 2) % 0.7 < 0.3


def background_of(clip, **options):
    return fit_scene(clip, **options).background(clip).render()


def needs_more_plates(frame, plate, where=slice(None), count=4):
    """If `frame` is at those places among `count` that show the plate."""
    expected = np.stack([plate] * count)
    stack = expected.copy()
    stack[where] = frame
    return has_unexplained_light(stack, expected, plate, 1, slow=False)


def test_a_uniform_light_takes_no_full_fit(monkeypatch):
    monkeypatch.delattr(GainEstimator, "fit")
    gains = GainEstimator(floor(), 1).estimate(film(floor(), walk(2), light=0.7)[0].astype(np.float32))
    np.testing.assert_allclose(np.exp(gains.channels), 0.7, atol=0.005)


def test_a_plain_subject_as_tall_as_the_frame_is_no_light():
    empty, truth = floor(1, texture=3), walk(30, size=(72, 20), top=0)
    assert error(background_of(film(empty, truth, colour=(80,))), empty) < 0.5


def test_a_lamp_on_a_plain_wall_gets_a_plate():
    empty, light = floor(1, texture=1), 0.7 + 0.5 * from_frame(18, 30) * spot(0.6, 0.5, 0.35, 1)
    assert (
        error(background_of(film(empty, walk(30), colour=(25,), light=light, noise=1.5)), empty * light) < 1
    )


def test_stray_light_is_noticed_by_the_contrast_that_it_takes():
    assert needs_more_plates(0.8 * floor(1, texture=10) + 26, floor(1, texture=10))


def test_the_shadow_of_a_subject_gets_no_plate():
    frame = floor(1)
    frame[:, 40:60, 30:52] *= 0.7
    assert needs_more_plates(frame, floor(1))
    frame[:, 10:34, 30:52] = 250
    assert not needs_more_plates(frame, floor(1))


def test_a_patch_of_light_is_found_beside_a_large_dark_subject():
    frame = floor(1)
    frame[:, 20:50, 10:30] *= 1.4
    frame[:, 5:67, 30:90] = floor(1, seed=4)[:, 5:67, 30:90] / 3
    assert relit_cells(frame, floor(1), floor(1), 1)[22:48, 12:28].mean() > 0.9


def test_subjects_that_stand_in_a_patch_of_shade_are_not_part_of_it():
    empty = floor(1)
    empty[:, 22:42, 58:78] = 130
    frame = 0.7 * empty
    frame[:, 24:40, 20:36], frame[:, 24:40, 60:76] = floor(1, seed=4)[:, 24:40, 20:36] / 1.6, 15
    relit = relit_cells(frame, empty, empty, 1)
    assert relit[50:].mean() > 0.9 and relit[26:38, 22:34].mean() < 0.5 and relit[26:38, 62:74].mean() < 0.1


def test_a_subject_that_rests_in_most_of_the_second_light_stays_out_of_its_plate():
    truth, light = walk(40), 0.7 + 0.5 * from_frame(24, 40) * SUN
    truth[28:38] = truth[3]
    found = background_of(film(floor(1), truth, colour=(25,), light=light, noise=1.5))
    assert error(found[:, 0][truth], (floor(1) * light)[:, 0][truth]) < 3


def test_shadows_that_fade_are_no_subject():
    empty = floor(1, texture=0)
    dappled = np.where(X < 0.5, floor(1), empty)
    stack = np.stack([dappled] * 7 + [empty])
    assert visibility(stack, dappled, 1)[-1].mean() > 0.8


def test_light_that_the_plates_leave_is_compensated_up_to_its_edge():
    light = 0.7 + 0.5 * from_frame(12, 20) * SUN
    model = learnt(film(floor(1), np.zeros_like(walk(20)), light=light), "fixed")
    frame = film(floor(1), np.zeros_like(walk(1)), light=light[:1] + 0.3 * spot(0.7, 0.5, 0.2), noise=0)
    estimate = model.estimate_of(frame)
    assert np.abs(estimate.expected(frame, estimate.render()) - frame).max() < 7


def test_a_light_that_is_on_in_any_two_frames_gets_a_plate_and_a_flash_in_one_gets_none():
    lit = floor(1) * (1 + 0.4 * SUN)
    assert needs_more_plates(lit, floor(1), [20, 21], 96) and not needs_more_plates(lit, floor(1), [20], 96)


def test_a_large_plain_subject_on_a_plain_wall_is_no_light():
    wall = floor(1, texture=0)
    frame = wall.copy()
    frame[:, 15:55, 20:70] = 80
    assert not relit_cells(frame, wall, wall, 1).any()


def test_a_drift_counts_whether_it_leads_from_the_plate_or_to_it():
    plate = floor(1)[:, :4, :4]
    stack = plate + np.arange(20, dtype=np.float32)[:, None, None, None]
    for frames in stack, stack[::-1]:
        assert drifted(frames, np.stack([plate] * 20), 1).max(axis=0).all()


@pytest.mark.parametrize(("before", "after"), [(12, 0), (3, 15)])
def test_in_a_long_clip_texture_that_changes_by_degrees_is_background(before, after):
    share = np.linspace(-1.2, 1, 48).clip(0)[:, None, None, None] * (X < 0.5)
    background = (1 - share) * floor(1, texture=before) + share * floor(1, seed=1, texture=after)
    background *= 0.7 + 0.5 * from_frame(10, 48) * SUN
    clip = film(background, np.zeros_like(walk(48)), noise=1)
    assert error(background_of(clip, stride=16), background) < 0.5


def test_a_light_that_one_frame_alone_shows_gets_no_plate():
    light = np.ones((20, 1, *X.shape))
    light[[3, 9, 15], 0] += 0.5 * np.stack([spot(x, 0.5, 0.15) for x in (0.2, 0.65, 1.1)])
    assert not fit_scene(film(floor(1), np.zeros_like(walk(20)), light=light)).subspace


@pytest.mark.parametrize(
    ("depths", "found"), [((0.1, 0.1), True), ((0.005, 0.005), False), ((0.2, 0.03), False)]
)
def test_flicker_is_deep_and_alike_in_the_left_and_the_right(depths, found):
    bands = np.sin(2 * np.pi * (22 * Y + 0.31 * np.arange(8)[:, None, None, None]))
    assert bool(Flicker.detect(floor(1) * (1 + np.where(X < 2 / 3, *depths) * bands), 1)) == found


@pytest.mark.parametrize(("texture", "gain"), [(0, 1), (20, 1.3)])
def test_a_background_is_visible_by_its_level_or_by_its_texture(texture, gain):
    empty = floor(1, texture=texture)
    assert Agreement.of(np.where(X < 0.7, gain * empty, 30), empty, 1).visible > 0.4


def test_the_edges_of_a_light_that_several_frames_share_hide_nothing():
    stack = np.float32(floor(1) * (1 + from_frame(8, 12) * SUN))
    assert visibility(stack, floor(1), 1)[8:].min() > 0.9


def test_a_plain_subject_covers_what_lies_within_its_outline():
    stack = np.stack([floor(1, texture=0)] * 8)
    stack[7, :, 20:38, 30:48] = 30
    assert visibility(stack, stack[0], 1)[7].reshape(X.shape)[27:31, 37:41].max() < OCCLUDED


def test_a_plain_subject_covers_the_texture_that_it_hides():
    stack = np.stack([floor(1)] * 8)
    stack[7, :, 10:60, 20:70] = 130
    assert visibility(stack, floor(1), 1)[7].reshape(X.shape)[20:50, 30:60].mean() < 0.97


def test_the_light_of_a_frame_that_is_mostly_covered_is_found_from_the_nearest_known_one():
    plates, known = np.stack([floor(1), floor(1) * SUN]).astype(np.float32), np.float32([[0.3, 0], [1, 0.8]])
    frame = np.where(Y < 0.3, plates[0] + 0.8 * plates[1], 70 + floor(1, seed=2) / 9).astype(np.float32)
    np.testing.assert_allclose(SubspaceFitter(plates, known, 1).fit(frame)[0], known[1], atol=0.05)


def test_a_few_frames_in_many_lights_get_fewer_plates_than_would_copy_them():
    light = 0.7 + 0.5 * np.stack([spot(x, 0.5, 0.25) for x in (0.2, 0.65, 1.1) * 3])[:, None]
    assert fit_scene(film(floor(1), np.zeros_like(walk(9)), light=light)).images.shape[1] == 2


def in_sun(empty, light):
    """The error of the background of a walk in that light."""
    clip = film(empty, walk(20), colour=(25,), light=light, noise=1.5)
    return error(background_of(clip), empty * light)


def test_shadows_that_swing_get_plates_while_even_faint_light_is_left():
    swing = np.linspace(0, 0.15, 20)[:, None, None, None]
    assert in_sun(floor(1), 0.7 + 0.5 * ((X + Y / 2 + swing) % 0.7 < 0.3)) < 4


def test_dappled_shade_that_deepens_beside_a_patch_of_sun_is_followed():
    depth = np.clip(np.linspace(-0.6, 3.4, 20), 0, 2)[:, None, None, None]
    dappled = floor(1, texture=3) * (1 + depth * (floor(1, seed=3) / 130 - 1))
    assert in_sun(dappled, 0.7 + 0.5 * from_frame(12, 20) * SUN) < 1.25
