"""What is kept of tracks and frames, against planted tracks."""

import tracemalloc

import numpy as np
import pytest

from bmdsep.outputs.review.paths import LEAST_TOLERANCE, Paths, thinned
from bmdsep.outputs.review.snapshots import Snapshot
from bmdsep.outputs.review.thumbnail_moments import Subjects, chosen_moments
from bmdsep.tracking.events import Event
from bmdsep.tracking.rows import ROW


def rows_of(times, subject, x, y, side=10):
    rows = np.zeros(len(times), ROW)
    rows["time"], rows["id"], rows["x"], rows["y"] = times, subject, x, y
    rows["width"], rows["height"], rows["area"], rows["seen"] = side, side, side * side, 1
    return rows


def event(start, end):
    return Event(0, 0, start, end, 0, 0.0, (0, 0, 1, 1))


@pytest.mark.parametrize("seed", range(5))
def test_thinned_points_give_all_others_within_the_tolerance(seed):
    rng = np.random.default_rng(seed)
    points = np.column_stack([rng.uniform(0.01, 0.1, 500), rng.normal(0.5, 1, (500, 4))]).cumsum(axis=0)
    kept = thinned(points, 5)
    assert len(kept) < 100
    for column in range(1, 5):
        assert np.abs(np.interp(points[:, 0], kept[:, 0], kept[:, column]) - points[:, column]).max() <= 5


def test_a_rest_is_kept_an_absence_ends_a_path_and_rows_of_no_event_are_dropped():
    times = np.arange(40000) / 25
    x = np.interp(times, [0, 100, 900, 1600], [0, 300, 300, 0])
    paths = Paths(gap=1)
    for part in np.array_split(rows_of(times, 1, x, 0)[(times < 1200) | (times > 1210)], 500):
        paths.add(np.concatenate([part, rows_of(part["time"][part["time"] < 5], 2, 0, 0)]), since=0)
    first, second = paths.take(event(10, 1600))
    assert (first.id, second.id) == (1, 1) and len(first.points) + len(second.points) < 16
    within = times < 1200
    assert np.abs(np.interp(times[within], *first.points.T[:2]) - x[within]).max() <= LEAST_TOLERANCE + 1
    assert paths.take(event(1600, 1601)) == []


def test_an_endless_event_holds_a_bounded_number_of_snapshots():
    """A subject enters every second, and one never leaves. The largest of all comes in the middle."""
    subjects, held = Subjects(400, 300), []
    tracemalloc.start()
    for n in range(1000):
        top, side = (200, 40) if n // 5 == 100 else (100, 10)
        passing = rows_of([n / 5], 2 + n // 5, 50 * (n % 5), top, side)
        rows = np.concatenate([passing, rows_of([n / 5], 1, 20 * (n % 15), 0)])
        subjects.add(Snapshot(n / 5, bytes(10_000), b"", b""), rows)
        held.append(tracemalloc.get_traced_memory()[0] if n % 100 == 0 else 0)
    tracemalloc.stop()
    assert max(held) < 2_000_000, "all snapshots would take 10 MB"
    moments = chosen_moments(subjects.take(0, 200))
    assert sum(moment.area == 1600 for moment in moments) >= 2
    assert not any(one.overlaps(other) for n, one in enumerate(moments) for other in moments[:n])
