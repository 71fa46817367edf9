"""Gains and further plates, on scenes with a planted answer."""

import numpy as np

from bmdsep.separation.background.light.change_detection import has_unexplained_light
from bmdsep.separation.background.light.gains import GainEstimator
from bmdsep.separation.background.light.occlusion import visibility
from bmdsep.separation.background.light.texture import relit_cells
from bmdsep.separation.background.scene_learning import fit_scene
from tests.separation.background.clips import X, Y, from_frame, learnt, spot
from tests.separation.planted import error, film, floor, walk

SUN = (X + Y / 2) % 0.7 < 0.3


def background_of(clip, **options):
    return fit_scene(clip, **options).background(clip).render()


def needs_more_plates(frame, plate):
    stack, expected = (np.stack([image] * 4).astype(np.float32) for image in (frame, plate))
    return has_unexplained_light(stack, expected, plate, 1, slow=False, sharp=True)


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
