"""The first plate: each test is a scene in which one of its rules decides."""

import numpy as np
import pytest
from scipy import ndimage

from bmdsep.separation.background import scene_learning
from bmdsep.separation.background.blank_frames import without_blanks
from bmdsep.separation.background.noise import LEAST_NOISE, cell_noise
from bmdsep.separation.background.plate.frame_selection import (
    background_weights,
    check_against_dark_frames,
    select_frames,
)
from bmdsep.separation.background.plate.ghosts import remove_ghosts
from bmdsep.separation.background.scene_learning import fit_scene
from tests.separation.background.clips import learnt
from tests.separation.planted import error, film, floor, walk

BOX = np.s_[..., 26:46, 30:50]


def without_ghosts(plate, frames, *, own=1, theirs=1):
    """`own` frames repeat the plate, and `theirs` each of the `frames`."""
    plate, stack = plate.copy(), np.array(frames, np.float32)
    support = np.full((len(stack), *plate.shape[1:]), np.log(theirs), np.float32)
    remove_ghosts(plate, np.full_like(plate[0], np.log(own)), stack, support, 1)
    return plate


def with_box(image, shade=30, where=BOX):
    image = image.copy()
    image[where] = shade
    return image


def test_a_faint_ghost_goes_however_long_it_stayed():
    empty = floor(1, texture=3)
    assert error(without_ghosts(with_box(empty, 112), [empty] * 20, own=90, theirs=4), empty) == 0


def test_what_one_frame_shows_does_not_replace_a_marking_that_many_do():
    plain = floor(1, texture=3)
    marked = with_box(plain, 112)
    assert error(without_ghosts(marked, [plain] + [marked] * 39, own=39), marked) == 0


def test_a_speck_of_the_plate_is_no_ghost():
    plain = floor(1, texture=3)
    dotted = with_box(plain, 30, np.s_[:, 30:32, 40:42])
    assert error(without_ghosts(dotted, [plain]), dotted) == 0


def test_a_striped_ghost_goes_whole():
    empty = floor(1, texture=3)
    ghost = with_box(empty, 30, np.s_[:, 26:46:4, 30:50])
    ghost[BOX] += 5
    assert error(without_ghosts(ghost, [empty])[BOX], empty[BOX]) < 1


def test_a_blurred_frame_makes_no_ghost_of_a_marking():
    marked = with_box(floor(1, texture=8), 240, np.s_[:, 30:33, 40:52])
    smeared = ndimage.uniform_filter(marked, (1, 15, 5))
    assert error(without_ghosts(marked, [marked, marked, smeared]), marked) == 0


def test_moving_water_is_averaged():
    stack = (
        floor(1)
        + 40
        * ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(40, 1, 72, 96)), (0, 0, 0.6, 0.6))
    ).astype(np.float32)
    assert error(background_weights(stack, stack[0], 1)[1], floor(1)) < 5


def test_flat_frames_of_a_flat_scene_are_its_plate():
    truth = walk(20, rests=20)
    truth[:12] = False
    assert error(learnt(film(floor(1, texture=0), truth, noise=0)).plate, 130) < 0.1


def test_one_flash_in_a_dim_clip_does_not_become_the_plate():
    light = np.where(np.arange(30) == 9, 1.5, 0.15)[:, None, None, None]
    assert error(fit_scene(film(floor(1), walk(30), light=light, noise=0.7)).plate, 0.15 * floor(1)) < 0.5


@pytest.mark.parametrize("rests", [0, 20])
def test_a_lens_that_hunts_gets_a_sharp_plate(rests):
    clip = film(floor(1), walk(30, rests=rests), noise=0).astype(float)
    soft = np.stack(
        [ndimage.gaussian_filter(frame, (0, s, s)) for frame, s in zip(clip, [0, 2, 2] * 10, strict=True)]
    )
    assert error(fit_scene(soft.round().astype(np.uint8)).plate, floor(1)) < 1


def test_frames_of_one_sharpness_get_no_second_plate_to_test_the_lens(monkeypatch):
    monkeypatch.delattr(scene_learning, "sharp_plate")
    fit_scene(film(floor(1), walk(8)))


def test_flat_frames_of_a_textured_scene_are_left_out_even_in_its_own_shade():
    clip = film(floor(1), np.zeros_like(walk(8)))
    clip[:3] = np.median(clip)
    np.testing.assert_array_equal(without_blanks(clip), range(3, 8))


def test_one_jump_among_frames_that_repeat_exactly_is_no_noise():
    assert cell_noise(np.stack([floor(1)] * 4 + [floor(1, seed=1)] * 8)) == LEAST_NOISE


def test_the_background_that_only_the_last_frame_shows_is_not_averaged_away():
    empty = floor(1, texture=3)
    stack = np.stack([with_box(empty)] * 39 + [empty])
    assert error(background_weights(stack, empty, 1)[1][BOX], empty[BOX]) < 1


def test_dark_frames_in_another_light_do_not_judge_the_plate():
    plate = with_box(floor(1, texture=2), 200)
    stack, dark = np.stack([with_box(plate, 130), plate]), floor(1, texture=2)[None] / 10
    np.testing.assert_array_equal(check_against_dark_frames(plate, stack, dark), plate)


def test_a_place_takes_the_frame_that_is_clear_all_round_it():
    """The clutter in most frames agrees by chance in one small place."""
    random, empty = np.random.default_rng(0), floor(1)
    stack = np.stack([empty] * 20)
    stack[7:] = floor(1, seed=1) + random.normal(0, 60, stack[7:].shape)
    stack[7:, :, 30:32, 40:42] = 30
    assert error(select_frames(stack, 1)[:, 30:32, 40:42], empty[:, 30:32, 40:42]) < 1
