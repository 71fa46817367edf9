"""Subjects that are too small or too slow for the coarse choice of frames leave the plate too."""

import numpy as np
import pytest

from bmdsep.separation.background.plate.inpainting import refine_plate
from bmdsep.separation.masks import FramePairs
from tests.separation.planted import error, film, floor


def slide(lefts, size=(6, 12)):
    masks = np.zeros((len(lefts), 72, 96), bool)
    for mask, left in zip(masks, lefts, strict=True):
        mask[30 : 30 + size[0], left : left + size[1]] = True
    return masks


def refined(clip):
    """From the median, which holds whatever rests."""
    plate = np.median(clip, axis=0).astype(np.float32)
    background = np.broadcast_to(plate, clip.shape)
    return plate, *refine_plate(
        plate, lambda some: FramePairs(clip[some], background[some], 0 * some), len(clip)
    )


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("shade", [30, 230])
def test_the_floor_is_taken_from_whenever_it_shows(channels, shade):
    empty, truth = floor(channels, texture=5), slide([40] * 17 + [60, 70, 80], size=(4, 4))
    median, plate, notes = refined(film(empty, truth, colour=(shade,) * 3))
    assert error(median[:, truth[0]], empty[:, truth[0]]) > 80
    assert error(plate[:, truth[0]], empty[:, truth[0]]) < 2
    assert not notes


def test_a_floor_that_never_shows_is_filled_in_and_named():
    empty, truth = floor(1, texture=3), slide([40] * 14 + [42, 44, 46, 46, 46, 46])
    _, plate, (note,) = refined(film(empty, truth, colour=(30,)))
    assert error(plate[:, truth[0]], empty[:, truth[0]]) < 4
    assert "never shows" in note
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
