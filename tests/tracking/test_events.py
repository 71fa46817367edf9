from itertools import pairwise

import numpy as np
import pytest
from scipy import ndimage

from bmdsep.tracking.events import Event, EventFinder

RATE = 25


def masks_of(moving):
    masks = np.zeros((len(moving), 4, 6), np.uint8)
    masks[np.flatnonzero(moving), 1, 2] = 255
    return masks


def find(masks, gap, least, cuts=(), times=None, small=0.0):
    finder, events = EventFinder(1 / RATE, gap, least, small), []
    times = np.arange(len(masks)) / RATE if times is None else times
    for start, stop in pairwise([0, *cuts, len(masks)]):
        events += finder.add(range(start, stop), times[start:stop], masks[start:stop])
    return events + finder.finish()


@pytest.mark.parametrize("seed", range(40))
def test_events_are_runs_joined_and_then_sifted_however_the_stream_is_cut(seed):
    random = np.random.default_rng(seed)
    moving = np.repeat(np.arange(60) % 2 == seed % 2, random.integers(1, 12, 60))
    gap, least = random.integers(0, 14, 2)
    expected = []
    for (run,) in ndimage.find_objects(ndimage.label(moving)[0]):
        if run.stop - run.start >= min(least, 4):
            joins = expected and run.start - expected[-1][1] - 1 < gap
            expected.append((expected.pop()[0] if joins else run.start, run.stop - 1))
    expected = [(first, last) for first, last in expected if last + 1 - first >= least]
    cuts = sorted(random.integers(0, len(moving), 9))
    events = find(masks_of(moving), gap / RATE, least / RATE, cuts)
    assert [(event.first, event.last) for event in events] == expected


def test_an_event_has_its_times_peak_and_box():
    masks = np.zeros((9, 4, 6), np.uint8)
    masks[2, 0, 1] = masks[3, 1:3, 2:5] = masks[4, 1, 5] = 255
    assert find(masks, 1, 0) == [Event(2, 4, 0.08, pytest.approx(0.2), 3, 0.25, (1, 0, 5, 3))]


def test_an_event_is_given_as_soon_as_its_gap_has_passed():
    masks, finder = masks_of(np.arange(60) < 10), EventFinder(1 / RATE, 1, 0.25)
    given = [j for j in range(60) if finder.add(range(j, j + 1), np.array([j / RATE]), masks[j : j + 1])]
    assert given == [9 + RATE] and not finder.finish()


@pytest.mark.parametrize(
    ("side", "lefts", "count"),
    [
        (3, [50, 51, 52, 51] * 10, 0),  # A twig.
        (3, [50 + j // 5 for j in range(40)], 1),  # A far walker.
        (3, range(0, 90, 9), 1),  # A bird.
        (5, [50] * 40, 1),  # Something larger, at rest.
    ],
)
def test_what_is_small_must_travel(side, lefts, count):
    masks = np.zeros((len(lefts), 100, 100), np.uint8)
    for mask, left in zip(masks, lefts, strict=True):
        mask[:side, left : left + side] = 255
    assert len(find(masks, 1, 0.25, small=0.002)) == count and len(find(masks, 1, 0.25)) == 1


@pytest.mark.parametrize(("step", "count"), [(2, 1), (10, 0)])
def test_glimpses_are_an_event_along_a_trail_and_none_all_over_a_tree(step, count):
    masks = np.zeros((100, 100, 100), np.uint8)
    for n in range(10):
        masks[10 * n : 10 * n + 8, :3, step * n : step * n + 3] = 255
    assert len(find(masks, 1, 0.25, small=0.002)) == count


def test_a_flicker_in_place_does_not_lengthen_an_event():
    masks = np.zeros((40, 100, 100), np.uint8)
    masks[2:8, :3, :3] = masks[15:25, :20, :20] = masks[30:37, :3, :3] = 255
    assert [(event.first, event.last) for event in find(masks, 1, 0.25, small=0.002)] == [(15, 36)]


def test_a_recorder_that_pauses_between_motions_gives_an_event_for_each():
    times = np.arange(20) / RATE + 3600 * (np.arange(20) >= 10)
    assert [event.first for event in find(masks_of(np.ones(20)), 1, 0.25, times=times)] == [0, 10]
