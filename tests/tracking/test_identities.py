import numpy as np
import pytest
from scipy import ndimage, optimize

from bmdsep.tracking import stitching
from bmdsep.tracking.assignment import match
from bmdsep.tracking.blobs import Components, find_blobs
from bmdsep.tracking.pieces import PieceJoiner
from bmdsep.tracking.tracker import Tracker
from tests.tracking.planted import FLOOR, HEIGHT, WIDTH, X, Y, assert_follows, blank, draw, follow, path


@pytest.mark.parametrize("seed", range(20))
def test_the_matching_gains_as_much_as_scipys_on_the_whole_table(seed):
    random = np.random.default_rng(seed)
    table = random.normal(size=random.integers(1, 30, 2)) - seed / 10
    pairs = match(dict(np.ndenumerate(table)))
    best = table.clip(0)[optimize.linear_sum_assignment(table.clip(0), maximize=True)].sum()
    assert len(set(pairs.values())) == len(pairs) and sum(
        table[pair] for pair in pairs.items()
    ) == pytest.approx(best)


def test_blobs_are_measured_as_scipy_measures_them():
    frames = draw(
        draw(blank(3), path(3, (0, 30, 30), (1, 3, 40)), 200, 9, 4), path(3, (0, 100, 80), (1, 120, 70)), 90
    )
    floor = np.full_like(frames[:1], FLOOR)
    found = find_blobs([Components.of(x != FLOOR, x[None], floor) for x in frames], PieceJoiner(HEIGHT), None)
    assert [[blob.at_edge for blob in blobs] for blobs in found] == [[False, False], [True, False], []]
    for frame, blobs in zip(frames, found, strict=True):
        labels = ndimage.label(frame != FLOOR)[0]
        for n, (blob, (rows, columns)) in enumerate(zip(blobs, ndimage.find_objects(labels), strict=True), 1):
            x, y = X[labels == n], Y[labels == n]
            assert (blob.box, blob.area) == ((columns.start, rows.start, columns.stop, rows.stop), len(x))
            assert blob.centre == pytest.approx(complex(x.mean(), y.mean()))
            assert blob.covariance == pytest.approx(
                (np.cov(x, y, bias=True) + np.eye(2) / 12).ravel()[[0, 1, 3]]
            )
            assert blob.contrast == frame[y[0], x[0]] - FLOOR
            assert (labels[tuple(blob.points[:, ::-1].astype(int).T)] == n).all()


@pytest.mark.parametrize("seed", range(8))
def test_look_alikes_that_cross_keep_their_courses(seed):
    random = np.random.default_rng(seed)
    first = random.uniform(0, 2 * np.pi)
    ways = random.uniform(35, 50, 2) * np.exp(1j * (first + np.array([0, random.uniform(0.8, np.pi)])))
    paths = 80 + 60j + ways[:, None] * np.linspace(-1, 1, 80)
    assert_follows(follow(draw(draw(blank(80), paths[0]), paths[1])), *paths, reach=7)


def test_a_brief_parting_just_before_a_crossing_loses_no_course():
    paths = path(100, (0, 10, 35), (99, 150, 85)), path(100, (0, 10, 85), (99, 150, 35))
    frames = draw(draw(blank(100), paths[0]), paths[1])
    frames[38, 57:64] = FLOOR
    frames[36:38, 50:70, 62] = 200
    assert_follows(follow(frames), *paths, reach=7)


def test_a_pause_ends_every_track():
    walk, tracker, floor = path(40, (0, 20, 60), (39, 140, 60)), Tracker((HEIGHT, WIDTH), 1 / 25), blank(1)
    settled = []
    for half in np.split(draw(blank(40), walk), 2):
        settled += [one for frame in half for one in tracker.add(frame != FLOOR, frame[None], floor)]
        settled += tracker.finish()
    assert len(settled) == 40 and len({sighting.track for (sighting,) in settled}) == 2


def test_two_that_meet_and_turn_back_are_told_apart_by_their_looks():
    paths = [
        path(120, (0, x, 60), (40, near, 60), (80, near, 60), (119, x, 50))
        for x, near in ((15, 78), (145, 82))
    ]
    assert_follows(follow(draw(draw(blank(120), paths[0], 230), paths[1], 130)), *paths)


def test_two_that_come_as_one_blob_are_followed_back_from_where_they_part():
    paths = [
        path(100, (0, 15, 60 + side * 4), (50, 80, 60 + side * 4), (99, 140, 60 + side * 45))
        for side in (-1, 1)
    ]
    assert_follows(follow(draw(draw(blank(100), paths[0]), paths[1])), *paths, reach=3)


def test_a_walker_behind_a_post_is_inferred_there_and_has_no_place_after_leaving():
    walk = path(200, (10, 10, 60), (110, 150, 60))
    frames = draw(blank(200), walk, 200, 5, 14)
    frames[:, :, 65:95] = FLOOR
    ((positions, seen),) = tracks = follow(frames)
    assert_follows(tracks, walk, reach=6)
    assert not seen[56:65].any() and seen[10:48].all() and np.isnan(positions[111:]).all()


def test_a_thin_post_does_not_make_two_of_a_car():
    drive = path(80, (0, 25, 60), (79, 135, 60))
    frames = draw(blank(80), drive, 200, 22, 9)
    frames[:, :, 78:82] = FLOOR
    assert_follows(follow(frames), drive, reach=3)


def test_one_who_leaves_and_one_who_comes_in_there_later_are_two():
    paths = path(150, (0, 80, 60), (50, 166, 60)), path(150, (85, 166, 60), (149, 80, 60))
    assert len(follow(draw(draw(blank(150), paths[0]), paths[1]))) == 2


def test_with_a_count_an_identity_outlasts_the_window():
    run = path(500, (0, 20, 100), (50, 120, 30), (420, 120, 30), (499, 20, 30))
    frames = draw(blank(500), run)
    frames[:, 15:45, 105:135] = FLOOR
    ((positions, seen),) = follow(frames, count=1)
    assert np.isfinite(positions).all() and not seen[55:420].any() and seen[450:].all()
    assert len(follow(frames)) == 2 and len(set(positions[60:410])) == 1


def test_with_a_count_the_fish_is_followed_and_not_its_reflection():
    swim = path(100, (0, 100, 20), (50, 40, 60), (99, 100, 100))
    assert_follows(follow(draw(draw(blank(100), 50 - swim.conj(), 120), swim), count=1), swim, reach=1)


def test_with_a_count_close_pieces_are_one_animal_or_two():
    crawl = path(60, (0, 30, 40), (59, 120, 80))
    frames = draw(draw(blank(60), crawl - 8, 200, 5), crawl + 8, 200, 5)
    assert_follows(follow(frames, count=1), crawl, reach=1)
    assert_follows(follow(frames, count=2), crawl - 8, crawl + 8, reach=1)


def test_a_tether_does_not_pull_the_centre():
    run = path(40, (0, 30, 100), (39, 130, 100))
    frames = draw(blank(40), run, 200, 9, 7)
    for frame, at in zip(frames, run, strict=True):
        frame[:100, int(at.real) : int(at.real) + 2] = 200
    assert_follows(follow(frames, count=1), run, reach=4)


@pytest.mark.parametrize("seed", range(6))
def test_a_count_is_never_exceeded_whatever_comes_and_goes(seed):
    random, frames = np.random.default_rng(seed), blank(150)
    for start in random.integers(0, 140, 14):
        stops = (
            (frame, *random.uniform(0, (WIDTH, HEIGHT))) for frame in (start, start + random.integers(5, 90))
        )
        draw(frames, path(150, *stops), random.integers(100, 255), *random.uniform(3, 9, 2))
    assert len(follow(frames, 1 / 7, count=3)) == 3 and len(follow(frames, 1 / 7)) > 3


def test_snow_does_not_cost_the_square_of_its_flakes(monkeypatch):
    sizes, real = [], stitching.match
    monkeypatch.setattr(stitching, "match", lambda gains: sizes.append(len(gains)) or real(gains))
    monkeypatch.setattr(stitching, "_MOST_LINKED", 100)
    monkeypatch.setattr(stitching, "_MOST_PAIRS", 200)
    frames, random = blank(60), np.random.default_rng(0)
    for j, y, x in random.integers(0, (58, HEIGHT, WIDTH), (600, 3)):
        frames[j : j + 3, y : y + 2, x : x + 2] = 200
    follow(frames)
    assert 0 < max(sizes) <= 200 + 3 * 100


def test_one_too_many_does_not_keep_an_animal_from_its_identity():
    """Two seem to come out of one blob, while the other animal is still in view elsewhere."""
    pair = [
        path(
            400,
            (0, 20, 90 + side * 4),
            (60, 80, 90 + side * 4),
            (90, 120, 90 + side * 20),
            (399, 121, 90 + side * 20),
        )
        for side in (-1, 1)
    ]
    frames = draw(draw(draw(blank(400), pair[0]), pair[1]), path(400, (0, 30, 20), (50, 90, 20)))
    assert [seen[-100:].all() for _, seen in follow(frames, count=2)] == [True, True]


def test_a_small_fast_thing_may_change_its_pace():
    flight = 5 + np.cumsum([0, *[5, 9] * 9]) + 60j
    assert_follows(follow(draw(blank(19), flight, 200, 1.5, 1.5), count=1), flight, reach=1)


def test_one_who_is_wholly_behind_another_is_not_seen():
    paths = path(80, (0, 10, 60), (79, 150, 60)), path(80, (0, 140, 60), (79, 20, 60))
    tracks = follow(draw(draw(blank(80), paths[0], 120, 5, 5), paths[1], 220, 12, 9))
    assert sorted(bool(seen[39:42].any()) for _, seen in tracks) == [False, True]


def test_a_speck_does_not_take_the_identity_of_a_hidden_animal():
    frames = draw(blank(90), path(90, (0, 30, 60), (40, 70, 60)))
    frames[50:, 10:13, 10:13] = 200
    ((_, seen),) = follow(frames, count=1)
    assert not seen[41:].any()


def test_of_two_equal_things_the_one_that_is_followed_keeps_its_place():
    walk = path(60, (0, 20, 30), (59, 120, 30))
    frames = draw(draw(blank(60), walk), path(60, (20, 20, 90), (59, 120, 90)), 205)
    assert_follows(follow(frames, count=1), walk, reach=1)


def test_counted_animals_that_touch_at_once_stay_two():
    paths = [
        path(60, (0, 40, 60 + side * 6.5), (4, 45, 60 + side * 5), (59, 120, 60 + side * 5))
        for side in (-1, 1)
    ]
    assert_follows(follow(draw(draw(blank(60), paths[0]), paths[1]), count=2), *paths, reach=3)


def test_a_crowd_keeps_its_identities():
    starts = (np.arange(8, 150, 16) + 1j * np.arange(8, 110, 16)[:, None]).ravel()
    phases = np.random.default_rng(0).uniform(0, 7, len(starts))
    paths = starts[:, None] + 3 * np.exp(1j * (phases[:, None] + np.arange(30) / 4))
    frames = blank(30)
    for positions in paths:
        draw(frames, positions, 200, 2.5, 2.5)
    assert_follows(follow(frames, any_size=True), *paths, reach=1)


def test_what_is_kept_does_not_grow_with_the_clip():
    tracker, floor, kept, settled = Tracker((HEIGHT, WIDTH), 1 / 5), blank(1), [], 0
    frames = draw(
        draw(blank(20), 80 + 60j + 25 * np.exp(0.1j * np.pi * np.arange(20))), path(20, (0, 9, 9), (9, 90, 9))
    )
    for j in range(1000):
        settled += len(tracker.add(frames[j % 20] != FLOOR, frames[j % 20][None], floor))
        kept.append(sum(len(one.observations) for one in tracker._linker.tracklets))
        assert j - settled <= 14 * 5
    assert max(kept[500:]) <= 1.1 * max(kept[:200])


def test_rows_are_given_before_the_window_ends_once_the_scene_is_empty():
    tracker, floor = Tracker((HEIGHT, WIDTH), 1 / 25), blank(1)
    frames = draw(blank(150), path(150, (0, 20, 60), (39, 140, 60)))
    assert sum(len(tracker.add(frame != FLOOR, frame[None], floor)) for frame in frames) > 40


def test_a_counted_animal_has_no_place_while_it_is_outside_the_frame():
    ((positions, _),) = follow(draw(blank(80), path(80, (0, 80, 60), (40, 166, 60))), count=1)
    assert np.isnan(positions[45:]).all()


def test_with_a_count_a_large_faint_shadow_is_not_the_animal():
    swim = path(60, (0, 20, 30), (59, 120, 30))
    assert_follows(follow(draw(draw(blank(60), swim + 50j, 90, 9, 6), swim), count=1), swim, reach=1)


def test_one_who_gets_into_a_car_does_not_ride_on_for_ever():
    walk, drive = path(200, (0, 30, 100), (40, 40, 60)), path(200, (0, 30, 20), (40, 40, 60), (199, 80, 60))
    tracks = follow(draw(draw(blank(200), walk, 120, 5, 5), drive, 220, 12, 9))
    assert sorted(np.isfinite(positions[150:]).any() for positions, _ in tracks) == [False, True]


@pytest.mark.parametrize(("y", "count"), [(60, 1), (117, 2)])
def test_a_leap_out_of_sight_is_less_likely_at_the_edge_where_subjects_come_and_go(y, count):
    way = 20 + y * 1j + 3 * np.arange(38)
    way[15:-15], way[-15:] = np.nan, way[-15:] + 30
    assert len(follow(draw(blank(len(way)), way), any_size=True)) == count


def test_one_who_leaves_is_not_taken_for_one_who_comes_in_on_the_same_course():
    way = 10 + 117j + np.arange(110.0)
    way[45:65] = np.nan
    assert len(follow(draw(blank(110), way), any_size=True)) == 2


def test_specks_that_are_seen_once_take_no_part_in_the_stitching(monkeypatch):
    monkeypatch.delattr(stitching, "match")
    frames = blank(40)
    frames[::10, 50:52, 50:52] = 200
    assert not follow(frames)
