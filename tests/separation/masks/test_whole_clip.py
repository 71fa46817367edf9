"""What the masks take from the clip as a whole: neighbouring frames, the scale, the states of the light."""

import pickle

import numpy as np
import pytest

import bmdsep
from bmdsep.separation.grid import Grid
from bmdsep.separation.masks import FramePairs, find_boxes, learn_detector
from bmdsep.separation.masks.detector import LAG
from bmdsep.separation.masks.scale import grid_for
from tests.separation.planted import detector_for, f_measure, film, floor, masks_of, rain, walk
from tests.support import data


def still(clip, plate):
    return np.broadcast_to(np.rint(plate).astype(np.uint8), clip.shape)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 11])
def test_any_division_into_runs_gives_the_same_masks(count):
    clip = rain(film(floor(), walk(count), colour=(150, 120, 120), noise=5))
    background, rng = still(clip, floor()), np.random.default_rng(count)
    detector = pickle.loads(pickle.dumps(detector_for(clip, background)))
    whole = detector.masks(clip, background)
    assert whole.any()
    for cuts in (range(1, count), *np.sort(rng.integers(0, count + 1, (3, 3)))):
        runs = np.split(np.arange(count), cuts)
        masks = list(detector.follow(FramePairs(clip[run], background[run], 0 * run) for run in runs))
        assert list(map(len, masks)) == list(map(len, runs))
        np.testing.assert_array_equal(np.concatenate(masks), whole)


def test_masks_wait_for_only_a_few_frames():
    clip, given = film(floor(), walk(12)), []
    background = still(clip, floor())

    def stream():
        for j in range(len(clip)):
            given.append(j)
            yield FramePairs(clip[j : j + 1], background[j : j + 1], np.zeros(1, int))

    assert max(given[-1] - j for j, _ in enumerate(detector_for(clip, background).follow(stream()))) == LAG


@pytest.mark.parametrize(("shape", "side"), [((1080, 1920), 8), ((3240, 4320), 5)])
def test_a_few_pixels_are_found_in_a_large_frame(shape, side):
    noise = np.random.default_rng(0).integers(167, 174, (shape[0] + 9, shape[1]), np.uint8)
    clip = np.stack([noise[None, 3 * j : 3 * j + shape[0]] for j in range(3)])
    boxes = [(301 + 20 * j, 500 + 3 * j, side, side) for j in range(len(clip))]
    for frame, (x, y, *_) in zip(clip, boxes, strict=True):
        frame[:, y : y + side, x : x + side] = 60
    background = still(clip, np.float32(170))
    detector = detector_for(clip, background)
    assert side <= detector.smallest <= 2.5 * side
    assert [find_boxes(mask) for mask in detector.masks(clip, background)] == [[box] for box in boxes]


def test_a_faint_subject_is_found_where_the_noise_allows():
    empty, truth = floor(1, texture=0), walk(10)
    clip = film(empty, truth, colour=(142,), noise=1)
    assert f_measure(masks_of(clip, still(clip, empty)), truth) > 0.95


def test_many_faint_beads_are_found():
    rng, (y, x) = np.random.default_rng(0), np.ogrid[:72, :96]
    starts = np.stack(np.meshgrid(np.arange(9, 72, 18), np.arange(9, 96, 19)), -1).reshape(-1, 2)
    places = starts + rng.normal(0, 0.6, (30, *starts.shape)).cumsum(axis=0)
    depth = np.array([sum(np.exp(-((y - a) ** 2 + (x - b) ** 2) / 6) for a, b in now) for now in places])
    clip = np.rint(130 - 28 * depth[:, None] + rng.normal(0, 1.5, (30, 1, 72, 96))).astype(np.uint8)
    masks = masks_of(clip, still(clip, np.float32(130)))
    assert (masks[depth > 0.8] > 0).mean() > 0.9
    assert (masks[depth < 0.05] > 0).mean() < 0.01


def test_each_state_of_the_light_has_its_own_noise():
    empty, truth, states = floor(1, texture=4), walk(33), np.repeat([0, 1, 2], [16, 16, 1])
    calm, noisy = film(empty, truth, colour=(150,), noise=1), film(empty, truth, colour=(240,), noise=14)
    clip = np.where((states == 1)[:, None, None, None], noisy, calm)
    seen = FramePairs(clip, still(clip, empty), states)
    detector = learn_detector(lambda some: FramePairs(*(part[some] for part in seen)), len(clip))
    noise = {state: round(np.median(one.deviations[0])) for state, one in detector.levels[0].by_state.items()}
    assert noise == {0: 1, 1: 14}
    (masks,) = detector.follow([seen])
    for state in range(3):
        assert f_measure(masks[states == state], truth[states == state]) > 0.93


@pytest.mark.parametrize(("name", "warns"), [("surfers", True), ("birds", False), ("boats", False)])
def test_a_camera_that_follows_its_subject_gets_a_warning_and_fixed_ones_on_water_do_not(name, warns):
    warnings = bmdsep.separate(bmdsep.read_video(data(f"field/{name}/input")), threads=1).warnings
    assert any("explains almost none" in warning for warning in warnings) == warns


@pytest.mark.parametrize(
    ("shape", "smallest", "side"),
    [((1080, 1920), 200, 9), ((2304, 2304), 32, 3), ((320, 480), 8, 2), ((320, 480), 4, 1)],
)
def test_the_grid_is_as_fine_as_the_smallest_subject_needs_and_no_finer(shape, smallest, side):
    assert grid_for(*shape, smallest, None).shape == Grid.with_side(*shape, side).shape


def test_a_fast_flock_is_found():
    rng, (y, x) = np.random.default_rng(0), np.ogrid[:72, :96]
    places = rng.uniform(0, (72, 96), (12, 2)) + np.arange(16)[:, None, None] * rng.normal(
        (0, 4), 0.4, (12, 2)
    )
    truth = np.array([sum(np.hypot(2 * (y - a), x - b) < 4 for a, b in now % (72, 96)) for now in places]) > 0
    clip = film(floor(1, texture=8), truth, colour=(50,))
    assert f_measure(masks_of(clip, still(clip, floor(1, texture=8))), truth) > 0.85
