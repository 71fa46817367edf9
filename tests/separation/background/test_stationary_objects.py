"""Subjects that are too small or too slow for the coarse choice of frames leave the plate too."""

import numpy as np
import pytest
from scipy import ndimage

import bmdsep
from bmdsep.separation.background.plate.inpainting import remove_stationary_objects
from bmdsep.separation.background.plate.stationary_objects import find_stationary_objects
from bmdsep.separation.background.scene_learning import fit_scene
from tests.separation.planted import error, film, floor
from tests.support import data


def slide(lefts, size=(6, 12)):
    masks = np.zeros((len(lefts), 72, 96), bool)
    for mask, left in zip(masks, lefts, strict=True):
        mask[30 : 30 + size[0], left : left + size[1]] = True
    return masks


def refined(clip):
    """From the median, which holds whatever rests."""
    plate = np.median(clip, axis=0).astype(np.float32)
    return plate, *remove_stationary_objects(plate, list(clip), lambda _: plate)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("shade", [30, 230])
def test_the_background_is_taken_from_whenever_it_is_visible(channels, shade):
    empty, truth = floor(channels, texture=5), slide([40] * 17 + [60, 70, 80], size=(4, 4))
    median, plate, notes = refined(film(empty, truth, colour=(shade,) * 3))
    assert error(median[:, truth[0]], empty[:, truth[0]]) > 80
    assert error(plate[:, truth[0]], empty[:, truth[0]]) < 2
    assert not notes


def test_a_background_that_is_never_visible_is_filled_in_and_named():
    empty, truth = floor(1, texture=3), slide([40] * 14 + [42, 44, 46, 46, 46, 46])
    _, plate, (note,) = refined(film(empty, truth, colour=(30,)))
    assert error(plate[:, truth[0]], empty[:, truth[0]]) < 4
    assert "never visible" in note
    assert "x=48, y=32" in note


def test_a_marking_stays_when_things_of_the_floors_shade_pass_over_it():
    empty = floor(1, texture=2)
    empty[:, 32:35, 44:50] = 230
    passing = slide([0] * 8 + [10, 30, 35, 50] + [70] * 8, size=(20, 26))
    median, plate, _ = refined(film(empty, passing, colour=(115,)))
    np.testing.assert_array_equal(plate[:, 32:35, 44:50], median[:, 32:35, 44:50])


def test_a_twig_that_sways_stays():
    median, plate, _ = refined(
        film(floor(1, texture=2), slide([40, 40, 40, 46, 46] * 4, (9, 3)), colour=(30,))
    )
    np.testing.assert_array_equal(plate, median)


def test_a_marking_stays_when_something_slightly_darker_than_the_floor_covers_it():
    empty = floor(1, texture=2)
    empty[:, 32:35, 44:50] = 230
    passing = slide([0] * 8 + [10, 30, 35, 50] + [70] * 8, size=(20, 26))
    median, plate, _ = refined(film(empty, passing, colour=(120,)))
    np.testing.assert_array_equal(plate[:, 32:35, 44:50], median[:, 32:35, 44:50])


def test_a_marking_stays_when_a_subject_leaves_its_side():
    empty, truth = floor(1, texture=2), slide([40] * 16 + [80] * 4, size=(6, 6))
    empty[:, 30:36, 46:49] = 30
    _, plate, notes = refined(film(empty, truth, colour=(30,)))
    assert error(plate[:, 30:36, 48], 30) < 3 and not notes


def test_a_line_stays_when_a_subject_creeps_along_it():
    empty, truth = floor(1, texture=2), slide([40] * 14 + [42, 44, 46, 46, 46, 46], size=(6, 6))
    empty[:, 10:60, 37:39] = 30
    _, plate, _ = refined(film(empty, truth, colour=(30,)))
    assert error(plate[:, 15:25, 37:39], 30) < 3


def test_an_insect_that_is_too_small_for_the_grid_leaves_every_plate():
    empty = floor(1, texture=4, height=216, width=288)
    y, x = np.mgrid[:216, :288] / 216
    light = 0.7 + 0.5 * (np.arange(20) % 2)[:, None, None, None] * (y < 0.3 + 0.3 * np.sin(5 * x))
    truth = np.zeros((20, 216, 288), bool)
    for mask, left in zip(truth, [60] * 16 + [80, 100, 120, 140], strict=True):
        mask[30:33, left : left + 3] = True
    clip = film(empty + 30 * np.sin(40 * x) * np.sin(40 * y) * (x > 0.4), truth, colour=(20,), light=light)
    scene = fit_scene(clip)
    assert scene.subspace
    found, expected = scene.background(clip[:2]).render(), empty * light[:2]
    assert error(found[:, :, truth[0]], expected[:, :, truth[0]]) < 10


def test_a_dark_shore_stays_when_a_bright_sail_creeps_before_it():
    clip = bmdsep.read_video(data("field/boats/input")).frames
    shore = np.s_[16:24, 322:342]
    assert np.abs(bmdsep.separate(clip).plate[shore] - np.median(clip, axis=0)[shore]).mean() < 10


def test_a_soft_edge_goes_with_its_object():
    empty, truth = floor(1, texture=0), slide([40] * 17 + [60, 70, 80], size=(6, 6))
    clip = ndimage.gaussian_filter(film(empty, truth, colour=(30,), noise=0), (0, 0, 0.8, 0.8))
    assert np.abs(refined(clip)[1] - empty).max() < 3


def test_one_passer_by_of_the_surroundings_shade_is_not_taken_for_the_background():
    empty, truth = floor(1, texture=0), slide([40] * 16 + [60, 70, 80, 80], size=(4, 4))
    empty[:, truth[0]] = 115
    clip = film(empty, truth, colour=(30,), noise=0)
    clip[5, :, truth[0]] = 130
    assert error(refined(clip)[1][:, truth[0]], 115) < 1


@pytest.mark.parametrize(
    ("texture", "drop", "count"),
    [(2, 60, 1), (25, 60, 0), (2, 25, 0)],
    ids=["an object leaves", "a patch of rough ground is shaded", "a lamp dims"],
)
def test_an_object_stands_out_and_leaves_nothing_behind(texture, drop, count):
    plate, changes, spot = (
        floor(1, texture=texture)[0],
        np.zeros((10, 72, 96), np.float32),
        np.s_[30:36, 40:46],
    )
    plate[spot], changes[7:, *spot] = 190, -drop
    assert len(list(find_stationary_objects(plate, changes))) == count


def test_a_large_marking_stays_when_a_subject_creeps_off_its_corner():
    empty, truth = floor(1, texture=2), slide([40] * 14 + [46] * 6, size=(6, 6))
    empty[:, 21:30, 31:41] = 30
    _, plate, notes = refined(film(empty, truth, colour=(30,)))
    assert error(plate[:, 21:27, 31:37], 30) < 3 and not notes
