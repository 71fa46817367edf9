import numpy as np
import pytest

from tests.tracking.planted import FLOOR, HEIGHT, WIDTH, assert_follows, blank, draw, follow, path


@pytest.mark.parametrize(
    ("side", "lefts", "count"),
    [
        (3, [50, 51, 52, 51] * 10, 0),  # A twig.
        (3, [50 + j // 3 for j in range(40)], 1),  # A far walker.
        (3, range(0, 90, 7), 1),  # A bird.
        (8, [50] * 40, 1),  # Something larger, at rest since the start.
    ],
)
def test_what_is_small_must_travel(side, lefts, count):
    frames = blank(len(lefts))
    for frame, left in zip(frames, lefts, strict=True):
        frame[9 : 9 + side, left : left + side] = 200
    assert len(follow(frames)) == count


@pytest.mark.parametrize(("stop", "count"), [(400, 0), (70, 1), (52, 0)])
def test_what_appears_in_place_is_a_drop_if_it_stays_and_a_glint_if_it_is_brief(stop, count):
    frames = blank(400)
    frames[50:stop, 30:40, 30:40] = 200
    assert len(follow(frames)) == count and len(follow(frames, any_size=True, briefest=0.05)) == 1


def test_the_coming_of_something_very_large_is_shown_for_a_second():
    frames = blank(400)
    frames[50:, 30:70, 30:70] = 200
    assert [seen.nonzero()[0].tolist() for _, seen in follow(frames)] == [[*range(50, 75)]]


def test_in_a_time_lapse_one_frame_is_enough():
    frames = blank(20)
    frames[7, 30:60, 30:45] = 200
    assert [seen.nonzero()[0].tolist() for _, seen in follow(frames, period=60)] == [[7]]


def test_someone_who_comes_and_waits_stays_a_subject():
    wait = path(700, (20, 0, 60), (60, 60, 60), (699, 60, 60))
    ((_, seen),) = follow(draw(blank(700), wait, 200, 5, 14))
    assert seen[20:].all()


@pytest.mark.parametrize("seed", range(4))
def test_rain_is_no_subject_and_hides_none(seed):
    random, walk = np.random.default_rng(seed), path(250, (150, 8, 90), (200, 150, 90))
    frames = draw(blank(250), walk, 140, 6, 15)
    for frame in frames:
        for y, x, length, wide in random.integers(
            (-20, 0, 10, 1), (HEIGHT, WIDTH, 40, 4), (random.poisson(3), 4)
        ):
            frame[max(y, 0) : max(y + length, 0), x : x + wide] = 220
    ((_, seen),) = tracks = follow(frames)
    assert_follows(tracks, walk, reach=10)
    assert not seen[:145].any() and not seen[206:].any()


def test_a_short_way_is_enough_in_the_open_but_not_among_leaves():
    random, drift = np.random.default_rng(0), path(300, (200, 30, 30), (299, 51, 30))
    frames = draw(blank(300), drift, 200, 4, 4)
    assert len(follow(frames)) == 1
    for frame in frames[:190:4]:
        draw(frame[None], [complex(*random.uniform((20, 20), (60, 40)))], 200, 4, 4)
    assert follow(frames) == []


@pytest.mark.parametrize("stops", [[(0, 20, 20), (999, 20, 20)], [(100, 20, 20), (999, 42, 20)]])
def test_what_rests_or_creeps_is_a_subject_in_a_calm_scene_and_a_bough_in_the_wind(stops):
    frames, random = draw(blank(1000), path(1000, *stops), 200, 4, 4), np.random.default_rng(0)
    assert len(follow(frames)) == 1
    for frame in frames[::4]:
        draw(frame[None], [complex(*random.uniform((70, 60), (150, 110)))], 200, 4, 4)
    assert not any(abs(positions - (30 + 20j))[seen].min() < 15 for positions, seen in follow(frames))


def test_a_thin_sprawling_thing_that_sways_is_no_subject():
    frames = blank(100)
    for j, frame in enumerate(frames):
        shift = round(12 * np.sin(j / 5)) + 20
        frame[shift : shift + 70, shift : shift + 70] = 200
        frame[shift + 2 : shift + 68, shift + 2 : shift + 68] = FLOOR
    assert follow(frames) == []


def test_what_comes_nearer_fast_is_a_subject():
    frames = blank(12)
    for j in range(7):
        draw(frames[j + 2 : j + 3], [80 + 60j], 200, 4 * 1.25**j, 4 * 1.25**j)
    assert len(follow(frames)) == 1


def test_what_peeps_in_at_the_edge_is_a_subject():
    frames = blank(12)
    for frame, width in zip(frames[2:], (6, 8, 11, 14, 11, 8, 6), strict=False):
        frame[50:60, :width] = 200
    assert len(follow(frames)) == 1
