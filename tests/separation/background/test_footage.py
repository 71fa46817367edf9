"""Rules whose case is hard to plant, on the real footage that showed the need for them."""

import imageio.v3 as iio
import numpy as np
import pytest

import bmdsep
from bmdsep.separation.background.camera.keyframes import find_keyframes
from bmdsep.separation.background.camera.poses import movement, shifted
from bmdsep.separation.background.camera.warp import warp
from bmdsep.separation.background.scene_learning import fit_scene
from bmdsep.separation.grid import evenly
from tests.separation.planted import error
from tests.support import data


def read(pattern):
    frames = bmdsep.read_video(next(data("").glob(pattern))).frames
    return np.ascontiguousarray(frames[:, None] if frames.ndim == 3 else frames.transpose(0, 3, 1, 2))


def sbi(name):
    return read(f"sbi/{name}/input*"), read(f"sbi/{name}/background.png")[0]


@pytest.mark.parametrize(("name", "limit"), [("Snellen", 3.9), ("Board", 3.45)])
def test_a_background_that_is_mostly_hidden(name, limit):
    clip, truth = sbi(name)
    assert error(fit_scene(clip).plate, truth) < limit


def test_leaves_before_the_lens_are_no_change_of_focus():
    clip, _ = sbi("Foliage")
    assert not fit_scene(clip[np.linspace(0, len(clip) - 1, 16).astype(int)]).defocus


def test_a_breaking_wave_is_neither_another_shot_nor_light():
    clip = read("field/birds/input*")
    assert not find_keyframes(clip, moving=False)
    water = read("field/birds/groundtruth")[:, :1] == 0
    mean = (clip * water).sum(axis=0) / np.maximum(water.sum(axis=0), 1)
    assert error(fit_scene(clip).background(clip).render(), mean) < 4.1


def test_a_hand_held_camera_does_not_slide_along_a_road():
    clip, steps = read("sbi/HighwayI/input*"), np.arange(0, 440, 2)
    poses = [shifted(18 + 9 * np.sin(j / 13), 18 + 7 * np.sin(j / 17 + 1)) for j in steps]
    frames = np.stack([warp(clip[j], pose, (204, 284)) for j, pose in zip(steps, poses, strict=True)])
    (keyframe,) = find_keyframes(frames, moving=False)
    totals = np.array([poses[j] @ pose for j, pose in keyframe.poses.items()])
    errors = [movement(one @ np.linalg.inv(np.median(totals, axis=0)), (204, 284)) for one in totals]
    assert np.mean(errors) < 1.2


def test_dense_traffic_leaves_no_car_in_the_plate():
    def some(folder):
        paths = sorted(data(f"cdnet/highway/{folder}").iterdir())
        images = [iio.imread(paths[j], mode="RGB") for j in evenly(len(paths), 96)]
        return np.stack(images).transpose(0, 3, 1, 2).copy()

    clip, free = some("input"), some("groundtruth")[:, :1] == 0
    errors = np.abs(fit_scene(clip).plate - (clip * free).sum(axis=0) / np.maximum(free.sum(axis=0), 1))
    assert np.sort(errors.mean(axis=0)[free.sum(axis=0)[0] > 10])[-300:].mean() < 20
