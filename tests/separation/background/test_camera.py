"""A camera that moves, on clips whose poses are planted with SciPy."""

import numpy as np
import pytest
from scipy import ndimage

import bmdsep
from bmdsep.separation.background import scene_learning
from bmdsep.separation.background.camera import registration
from bmdsep.separation.background.camera.canvas import Canvas
from bmdsep.separation.background.camera.keyframes import find_keyframes
from bmdsep.separation.background.camera.pose_search import has_moved, locate
from bmdsep.separation.background.camera.poses import IDENTITY, movement, shifted
from bmdsep.separation.background.camera.registration import TILES, Match, Pyramid, Template
from bmdsep.separation.background.camera.warp import warp, within
from bmdsep.separation.background.scene_learning import fit_scene
from tests.separation.background.clips import learnt
from tests.separation.planted import error, f_measure, floor, walk

SIZE, COUNT = (96, 128), 30
WORLD = floor(1, height=240, width=420)[0]
STEPS = np.arange(COUNT)[:, None]
MOVES = {  # Right, down, degrees and log zoom, for each frame.
    "shake": np.random.default_rng(0).normal(size=(COUNT, 4)) * [2, 2, 0.4, 0],
    "bump": (STEPS >= 18) * np.array([7.3, -4.6, 1, 0]),
    "sway": np.sin(STEPS / [3, 4, 5, 1]) * [8, 6, 2, 0],
    "zoom": STEPS / COUNT * [0, 0, 0, 0.4],
}


def pose_of(x, y, degrees, zoom):
    cos, sin = np.exp(zoom) * np.cos(np.radians(degrees)), np.exp(zoom) * np.sin(np.radians(degrees))
    return (
        shifted(63.5 + x, 47.5 + y)
        @ np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        @ shifted(-63.5, -47.5)
    )


def resampled(image, matrix, size, order):
    swap = [1, 0, 2]
    return ndimage.affine_transform(
        image, matrix[swap][:, swap], output_shape=size, order=order, mode="nearest"
    )


def seen_from(pose, world=WORLD):
    return resampled(world, shifted(70, 70) @ np.linalg.inv(pose), SIZE, 3)


def filmed(moves, world=WORLD):
    """The frames, their background and the masks of a box that crosses them."""
    background = np.stack([seen_from(pose_of(*move), world) for move in moves])
    truth = np.pad(walk(len(moves), width=SIZE[1]), [(0, 0), (12, 12), (0, 0)])
    return _film(background, truth), background, truth


def _film(background, truth):
    frames = np.where(truth, 20, background) + np.random.default_rng(1).normal(0, 1.5, truth.shape)
    return frames.clip(0, 255).round().astype(np.uint8)


@pytest.mark.parametrize("seed", range(4))
def test_warping_is_scipys(seed):
    pose = pose_of(*np.random.default_rng(seed).normal(size=4) * [9, 9, 20, 0.2])
    np.testing.assert_allclose(warp(WORLD[None], pose, SIZE)[0], resampled(WORLD, pose, SIZE, 1), atol=0.01)
    x, y, _ = np.tensordot(pose, np.stack([*np.indices(SIZE)[::-1], np.ones(SIZE)]), 1)
    inside = (abs(x - 49.5) <= 50) & (abs(y - 39.5) <= 40)
    np.testing.assert_array_equal(within(pose, (80, 100), *map(np.arange, SIZE)), inside)


@pytest.mark.parametrize("seed", range(6))
def test_a_pose_is_found_to_a_fraction_of_a_pixel_in_other_light_and_behind_a_subject(seed):
    pose = pose_of(*np.random.default_rng(seed).normal(size=4) * [8, 8, 1.5, 0.03])
    frame = 9 * np.sqrt(seen_from(pose))
    frame[20:60, 30:70] = floor(1, seed=9)[0, :40, :40]
    template = Template(Pyramid.of(seen_from(IDENTITY)[None], SIZE))
    match = locate(template, Pyramid.of(frame[None], SIZE), IDENTITY)
    assert movement(match.pose @ np.linalg.inv(pose), SIZE) < 0.3


@pytest.mark.parametrize("name", MOVES)
def test_only_the_subject_moves(name):
    frames, background, truth = filmed(MOVES[name])
    result = bmdsep.separate(frames)
    assert f_measure(result.mask, truth) > 0.9 and not result.warnings
    assert error(result.background[:, 9:-9, 9:-9], background[:, 9:-9, 9:-9]) < 2


def test_the_report_the_option_and_the_factors(cli):
    frames, background, _ = filmed(MOVES["bump"])
    np.save("a.npy", frames)
    report = cli.report("separate a.npy -o out --only factors")
    assert report["camera_movement"] == pytest.approx(movement(pose_of(*MOVES["bump"][-1]), SIZE), abs=0.3)
    factors = bmdsep.load("out/factors.npz")
    assert error(factors.reconstruct(), frames) < 3
    assert error(factors.reconstruct(part="background"), background) < 2
    fixed = bmdsep.separate(frames, camera="fixed")
    assert error(fixed.background, background) > 4 and "--camera fixed" in fixed.warnings[0]


def test_a_steady_camera_is_not_resampled_though_a_large_subject_slides_by():
    frames, _, _ = filmed(np.zeros((COUNT, 4)))
    for j, frame in enumerate(frames):
        frame[10:85, 2 * j : 2 * j + 60] = floor(1, seed=5, height=75, width=60)[0]
    auto, fixed = (bmdsep.separate(frames, camera=camera) for camera in ("auto", "fixed"))
    np.testing.assert_array_equal(auto.background, fixed.background)


def test_a_cut_is_named_and_each_shot_gets_its_background():
    (first, _, truth), (second, _, _) = (
        filmed(np.zeros((COUNT, 4)), world) for world in (WORLD, WORLD[::-1])
    )
    result = bmdsep.separate(np.concatenate([first[:18], second[18:]]))
    assert len(result.warnings) == 1 and "cut" in result.warnings[0] and "frame 18" in result.warnings[0]
    assert f_measure(result.mask, truth) > 0.9


def test_a_camera_that_travels_is_named():
    (warning,) = bmdsep.separate(filmed(STEPS * [-7, 0, 0, 0])[0]).warnings
    assert "camera" in warning


def test_frames_with_nothing_in_common_are_named():
    frames = np.stack([floor(1, seed=seed)[0] for seed in range(16)]).astype(np.uint8)
    assert any("no background is common" in warning for warning in bmdsep.separate(frames).warnings)


def test_a_glitched_frame_is_named():
    frames, _, _ = filmed(np.zeros((COUNT, 4)))
    frames[11] = frames[11, ::-1, ::-1]
    (warning,) = bmdsep.separate(frames).warnings
    assert "glitch" in warning and "frame 11" in warning


def test_a_plate_of_another_scene_is_named():
    (warning,) = bmdsep.separate(filmed(np.zeros((8, 4)))[0], plate=seen_from(IDENTITY, WORLD[::-1])).warnings
    assert "--plate" in warning


def test_rolling_flicker_is_no_move_of_the_camera():
    phases = np.arange(SIZE[0])[:, None] / 7 + 0.31 * STEPS[..., None]
    background = (130 + 0.15 * (seen_from(IDENTITY) - 130)) * (1 + 0.2 * np.sin(2 * np.pi * phases))
    result = bmdsep.separate(_film(background, np.zeros(background.shape, bool)))
    assert error(result.background, background) < 1.5 and not result.events


def test_a_bump_of_one_frame_is_followed():
    frames, background, _ = filmed((STEPS == 11) * np.array([5, 3, 0, 0]))
    result = bmdsep.separate(frames)
    assert error(result.background[11], background[11]) < 3 and not result.warnings


def test_what_too_few_frames_show_is_no_motion_and_the_median_pose_is_not_resampled():
    moves = np.zeros((COUNT, 4))
    moves[[9, 20], 0], moves[24:, 1] = (22, -20), 4.5
    frames, background, truth = filmed(moves)
    frames[[9, 20]] = 0.7 * frames[[9, 20]]
    result = bmdsep.separate(frames)
    assert f_measure(result.mask, truth) > 0.98
    assert error(result.background[:9], background[:9]) < 1.3


def test_the_canvas_reaches_as_far_as_a_few_frames_do():
    poses = [IDENTITY] * 9 + [shifted(6, 0)] * 3 + [shifted(20, 0)]
    assert Canvas.around(poses, SIZE) == Canvas((96, 134), SIZE, left=6)


def test_a_dark_border_that_moves_with_the_camera_is_neither_motion_nor_scene():
    frames, background, truth = filmed(MOVES["shake"])
    frames[:, [0, -1]] = frames[:, :, [0, -1]] = 0
    result = bmdsep.separate(frames)
    assert f_measure(result.mask, truth) > 0.9 and error(result.background, background) < 2.5


def test_a_view_with_few_frames_shares_those_of_the_next():
    frames, background, truth = filmed((STEPS >= 18) * np.array([0, 0, 0, 0.2]))
    assert error(bmdsep.separate(frames).background[truth], background[truth]) < 2


def test_resampling_neither_blurs_fine_texture_nor_makes_motion_of_it():
    fine = WORLD + 60 * ndimage.gaussian_filter(np.random.default_rng(3).normal(size=WORLD.shape), 0.6)
    frames, _, _ = filmed(MOVES["shake"], fine)
    background = np.stack([seen_from(pose_of(*move), fine) for move in MOVES["shake"]])
    estimate = learnt(frames[:, None]).estimate_of(frames[:4, None])
    rendered, inner = estimate.render(np.uint8), np.s_[:4, 70:-9, 9:-9]
    assert error(rendered[:, 0][inner], background[inner]) < 6.3
    assert error(estimate.expected(frames[:4, None], rendered)[:, 0][inner], frames[inner]) < 2


def test_a_camera_that_plainly_stands_still_is_not_registered(monkeypatch):
    monkeypatch.delattr(Template, "align")
    learnt(filmed(np.zeros((8, 4)))[0][:, None])


def pyramid(image):
    return Pyramid.of(image[None], SIZE)


def still(count, world=WORLD):
    return filmed(np.zeros((count, 4)), world)[0]


def keyframes_of(*clips, moving=False):
    return find_keyframes(np.concatenate(clips)[:, None], moving=moving)


def test_a_tremor_of_under_a_pixel_is_no_move():
    template, frame = Template(pyramid(seen_from(IDENTITY))), pyramid(seen_from(IDENTITY, WORLD[::-1]))
    moved = [has_moved(template, frame, Match(shifted(x, 0), np.ones(TILES**2))) for x in (0.5, 0.7)]
    assert moved == [False, True]


def test_tiles_that_stay_outvote_a_subject_that_fills_most_of_the_frame():
    scene = seen_from(IDENTITY)
    frame = pyramid(np.hstack([seen_from(shifted(3, 0))[:, :96], scene[:, 96:]]))
    template = Template(pyramid(scene))
    assert not has_moved(template, frame, template.match(frame, shifted(3, 0)))


def test_a_sliver_that_matches_is_no_sure_match():
    assert Match(IDENTITY, np.r_[1, 1, np.full(TILES**2 - 2, np.nan)]).score < 0.5


@pytest.mark.parametrize("wild", [np.nan, 0.01])
def test_a_registration_that_diverges_keeps_its_start(monkeypatch, wild):
    monkeypatch.setattr(registration, "gauss_newton", lambda _, __, pose, ___: pose[0].__imul__(wild))
    frame = pyramid(seen_from(IDENTITY))
    np.testing.assert_array_equal(Template(frame).align(frame, shifted(1, 0)).pose, shifted(1, 0))


def test_one_frame_out_of_place_makes_no_moving_camera():
    assert not keyframes_of(filmed((STEPS[:12] == 5) * np.array([5, 3, 0, 0]))[0])


def test_a_knock_too_far_for_the_pyramid_is_a_move():
    frames = filmed((STEPS[:12] % 4 == 3) * np.array([30, 0, 0, 0]))[0]
    assert len(keyframes_of(frames)) > 0


def test_black_bars_are_nothing_that_two_scenes_have_in_common():
    one, other = (pyramid(np.pad(floor(1, seed=seed, width=128)[0], [(24, 0), (0, 0)])) for seed in (0, 1))
    assert one.overlap(other) < 0.04


def test_what_fills_the_frame_briefly_or_slides_through_it_is_no_shot():
    sliding = filmed(STEPS[:6] * [4, 0, 0, 0], WORLD[::-1])[0]
    assert not keyframes_of(still(12), still(4, WORLD[::-1])) and not keyframes_of(still(12), sliding)


def test_a_large_subject_that_stands_before_a_moving_camera_is_no_shot():
    frames = still(18)
    frames[12:, :, 20:] = still(6, WORLD[::-1])[:, :, 20:]
    assert len(keyframes_of(frames, moving=True)) == 1


def test_a_frame_that_is_half_hidden_becomes_no_keyframe():
    frames = filmed((STEPS[:10] >= 8) * np.array([24, 0, 0, 0]))[0]
    assert len(keyframes_of(frames, moving=True)) == 2
    frames[8:, :, 80:] = floor(1, seed=5, height=96, width=48)[0]
    (keyframe,) = keyframes_of(frames, moving=True)
    assert len(keyframe.poses) == 10


def test_frames_that_are_each_another_scene_are_not_followed(monkeypatch):
    frames = still(12)
    for j in 3, 7, 10:
        frames[j] = floor(1, seed=j, height=96, width=128)[0]
    monkeypatch.delattr("bmdsep.separation.background.camera.keyframes._Odometry")
    assert not keyframes_of(frames)


def test_a_glitch_is_no_bump():
    model, glitch = learnt(still(8)[:, None]), still(1, WORLD[::-1])
    assert model.estimate_of(glitch[:, None]).log["movement"] == 0


def test_resampled_frames_are_not_searched_for_flicker_or_focus(monkeypatch):
    monkeypatch.delattr(scene_learning.Flicker, "detect")
    monkeypatch.delattr(scene_learning, "sharpness")
    fit_scene(still(6)[:, None], resampled=True)


def test_what_a_frame_does_not_show_comes_from_frames_of_all_times():
    """Or else a subject that the last frame to show a place had there would be repeated in all the rest."""
    sample = np.arange(20, dtype=np.uint8)[:, None, None, None] * np.ones(SIZE, np.uint8)
    poses = [IDENTITY] * 10 + [shifted(20, 0)] * 10
    fillers = Canvas(SIZE, SIZE).stabilised(sample, np.arange(20), poses)[10:, 0, 48, -10]
    assert len(set(fillers)) >= 5
