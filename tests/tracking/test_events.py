import numpy as np
import pytest
from scipy import ndimage

from bmdsep.tracking.events import Event, EventFinder

RATE = 25


def frame(number, time=None, share=0.1, box=(0, 0, 1, 1)):
    time = number / RATE if time is None else time
    return Event(number, number, time, time + 1 / RATE, number, share, box)


def find(frames, ids, gap, least):
    finder = EventFinder(1 / RATE, gap, least)
    return [
        event for one, own in zip(frames, ids, strict=True) for event in finder.add(one, own)
    ] + finder.finish()


@pytest.mark.parametrize("seed", range(40))
def test_events_are_runs_joined_and_then_sifted(seed):
    random = np.random.default_rng(seed)
    seen = np.repeat(np.arange(60) % 2 == seed % 2, random.integers(1, 12, 60))
    gap, least = random.integers(0, 14, 2)
    expected = []
    for (run,) in ndimage.find_objects(ndimage.label(seen)[0]):
        joins = expected and run.start - expected[-1][1] - 1 < gap
        expected.append((expected.pop()[0] if joins else run.start, run.stop - 1))
    expected = [(first, last) for first, last in expected if last + 1 - first >= least]
    events = find(map(frame, range(len(seen))), [{1} if x else set() for x in seen], gap / RATE, least / RATE)
    assert [(event.first, event.last) for event in events] == expected


def test_an_event_has_its_times_peak_box_and_subjects():
    frames = frame(2, box=(1, 0, 1, 1)), frame(3, share=0.25, box=(2, 1, 3, 2)), frame(4, box=(5, 1, 1, 1))
    expected = Event(2, 4, 0.08, pytest.approx(0.2), 3, 0.25, (1, 0, 5, 3), subjects=2)
    assert find(frames, [{4}, {4, 7}, {7}], 1, 0) == [expected]


def test_an_event_is_given_as_soon_as_its_gap_has_passed():
    finder = EventFinder(1 / RATE, 1, 0.25)
    given = [j for j in range(60) if finder.add(frame(j), {1} if j < 10 else set())]
    assert given == [9 + RATE] and not finder.finish()


def test_a_recorder_that_pauses_between_motions_gives_an_event_for_each():
    frames = [frame(j, j / RATE + 3600 * (j >= 10)) for j in range(20)]
    assert [event.first for event in find(frames, [{1}] * 20, 1, 0.25)] == [0, 10]
