"""Planted subjects, with exact masks."""

import numpy as np

from bmdsep.tracking.tracker import Tracker

HEIGHT, WIDTH, RATE = 120, 160, 25
Y, X = np.mgrid[:HEIGHT, :WIDTH]
FLOOR = 60


def path(count, *stops):
    """x + iy in each frame, through stops of (frame, x, y). NaN before the first and after the last."""
    frames, x, y = np.array(stops, float).T
    return np.interp(np.arange(count), frames, x + 1j * y, left=np.nan, right=np.nan)


def blank(count):
    return np.full((count, HEIGHT, WIDTH), FLOOR, np.uint8)


def draw(frames, positions, level=200, across=7, down=5):
    for frame, at in zip(frames, positions, strict=True):
        frame[((X - at.real) / across) ** 2 + ((Y - at.imag) / down) ** 2 <= 1] = level
    return frames


def follow(frames, period=1 / RATE, **options):
    """For each track, its x + iy in each frame or NaN, and whether it is seen there."""
    tracker, floor = Tracker(frames.shape[1:], period, **options), np.full_like(frames[:1], FLOOR)
    settled = [one for frame in frames for one in tracker.add(frame != FLOOR, frame[None], floor)]
    settled += tracker.finish()
    assert len(settled) == len(frames)
    tracks = {}
    for j, sightings in enumerate(settled):
        for track, observation, is_seen in sightings:
            blanks = np.full(len(frames), np.nan, complex), np.zeros(len(frames), bool)
            positions, seen = tracks.setdefault(track, blanks)
            assert np.isnan(positions[j]), "a subject is in two places"
            positions[j], seen[j] = observation.centre, is_seen
    return list(tracks.values())


def assert_follows(tracks, *paths, reach=5):
    """One track for each path, on it in 95% of its frames."""
    assert len(tracks) == len(paths)
    shares = [
        [np.sum(abs(found - true) <= reach) / np.isfinite(true).sum() for found, _ in tracks]
        for true in paths
    ]
    assert sorted(np.argmax(shares, axis=1)) == [*range(len(paths))] and np.max(shares, axis=1).min() >= 0.95
