"""Masks against a known background, so that they are tested apart from any method."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from bmdsep.bmd.factors import Terms
from bmdsep.separation.masks import detector_frames, find_boxes
from tests.separation.planted import detector_for, f_measure, film, floor, masks_of, walk


def detect(clip, plate, **options):
    return masks_of(clip, Terms.still(plate, len(clip)).render(clip.dtype), **options)


def test_masks_are_bytes_and_boxes_fit_the_subject():
    masks = detect(film(floor(), walk(10)), floor())
    assert masks.dtype == np.uint8
    assert set(np.unique(masks)) == {0, 255}
    assert find_boxes(masks[0]) == [(8, 26, 14, 20)]


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("depth", [0.5, 0.75])
def test_a_cast_shadow_is_not_foreground(channels, depth):
    truth, shadow = walk(20, top=10), walk(20, top=30, size=(24, 14))
    clip = film(floor(channels), truth, colour=(30, 30, 230), light=np.where(shadow, depth, 1)[:, None])
    masks = detect(clip, floor(channels))
    assert (masks[shadow] > 0).mean() < 0.15
    assert (masks[truth] > 0).mean() > 0.95


@pytest.mark.parametrize("texture", [0, 5])
def test_a_plain_gray_subject_is_not_taken_for_a_shadow(texture):
    empty, truth = floor(1, texture=texture), walk(20, rests=12)
    assert f_measure(detect(film(empty, truth, colour=(95,)), empty), truth) > 0.95


def test_a_plain_gray_subject_is_kept_in_a_clip_that_has_shadows():
    empty, truth, shadow = (
        floor(1, texture=6),
        walk(20, top=4, size=(24, 24)),
        walk(20, top=40, size=(24, 24)),
    )
    clip = film(empty, truth, colour=(85,), light=np.where(shadow, 0.65, 1)[:, None])
    assert f_measure(detect(clip, empty), truth) > 0.9


def test_the_limit_is_high_only_where_water_moves():
    empty, faint, plain = floor(1, texture=0), walk(30, top=4), walk(30, top=46)
    ripples = gaussian_filter(np.random.default_rng(4).normal(size=(30, 1, 72, 96)), (0, 0, 0.5, 1.5))
    ripples[:, :, :36] = 0
    clip = film(empty, plain, colour=(10,)) + 20 * ripples / ripples[:, :, 36:].std() * ~plain[:, None]
    masks = detect((clip + 28 * faint[:, None]).astype(np.float32), empty)
    assert f_measure(masks, faint | plain) > 0.93


def test_a_dark_clip_keeps_its_faint_subject():
    empty, truth = floor() * 0.15, walk(10)
    assert f_measure(detect(film(empty, truth, colour=(32, 32, 32), noise=1), empty), truth) > 0.95


def test_the_threshold_is_in_gray_levels():
    empty, truth = floor(texture=0), walk(10)
    clip = film(empty, truth, colour=(140, 140, 140), noise=0)
    assert f_measure(detect(clip, empty, threshold=6), truth) > 0.95
    assert f_measure(detect(clip, empty, threshold=0), truth) > 0.95
    assert not detect(clip, empty, threshold=11).any()


def test_the_least_area_drops_and_admits_objects():
    large, speck = walk(10), walk(10, top=4, size=(2, 2))
    clip = film(floor(), large | speck, colour=(240, 240, 240))
    assert len(find_boxes(detect(clip, floor())[0])) == 1
    assert find_boxes(detect(clip, floor(), min_area=3)[0]) == [(8, 4, 2, 2), (8, 26, 14, 20)]
    assert detect(clip, floor(), min_area=250).any()
    assert not detect(clip, floor(), min_area=400).any()


def test_large_frames_keep_their_outlines_and_areas():
    empty, truth = floor(1, height=721, width=1283), np.zeros((3, 721, 1283), bool)
    truth[1, 101:302, 500:650] = truth[2, 700:, 1200:] = truth[0, 50:56, 50:56] = True
    clip = film(empty, truth)
    masks = detect(clip, empty)
    np.testing.assert_allclose(find_boxes(masks[1]), [(500, 101, 150, 201)], atol=3)
    np.testing.assert_allclose(find_boxes(masks[2]), [(1200, 700, 83, 21)], atol=3)
    assert not masks[0].any()
    assert detect(clip, empty, min_area=20)[0].any()
    assert not detect(clip, empty, min_area=2500)[2].any()


def test_the_detector_needs_only_the_frames_that_it_names():
    clip = film(floor(), walk(90))
    chosen = detector_frames(90)
    assert len(chosen) < 90
    detector = detector_for(clip[chosen], Terms.still(floor(), len(chosen)).render(np.uint8))
    masks = detector.masks(clip, Terms.still(floor(), 90).render(np.uint8))
    np.testing.assert_array_equal(masks, detect(clip, floor()))
