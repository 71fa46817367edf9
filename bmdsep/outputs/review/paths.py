"""The tracks of each event, thinned to the few points from which the others can be interpolated."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...pipeline.layers import Layers
from ...tracking.events import Event
from ...tracking.rows import NO_ROWS

TOLERANCE = 0.1  # Of a subject's size: no side of an interpolated box is further from the true one...
LEAST_TOLERANCE = 2.0  # ...or than these pixels, by which a mask's edge wavers anyway.
_MOST_WAITING = 2**14  # Rows that are held before they are thinned.


def rows_by_event(layers: Layers) -> Iterator[tuple[Array, Event | None]]:
    """The block's rows of tracks, cut at the end of each event that closes. The rest comes with None."""
    rows = layers.tracks
    for event in layers.events:
        within = rows["time"] < event.end
        yield rows[within], event
        rows = rows[~within]
    yield rows, None


def thinned(points: Array, tolerance: float) -> Array:
    """The rows of (time, values...) from which interpolation in time gives all values within `tolerance`.

    It is the algorithm of Douglas and Peucker, with distances taken at equal times.
    """
    kept = np.zeros(len(points), bool)
    kept[[0, -1]] = True
    spans = [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first < 2:
            continue
        inner, step = points[first + 1 : last] - points[first], points[last] - points[first]
        errors = np.abs(inner - inner[:, :1] / (step[0] or 1) * step)[:, 1:].max(axis=1)
        if errors.max() > tolerance:
            worst = first + 1 + int(errors.argmax())
            kept[worst] = True
            spans += [(first, worst), (worst, last)]
    return points[kept]


class Path(NamedTuple):
    """One unbroken stay of a subject."""

    id: int
    points: Array  # Time, left, top, right and bottom.


class Paths:
    """Gathers rows until their event closes. An absence of over `gap` seconds ends a subject's path."""

    def __init__(self, gap: float) -> None:
        self._gap = gap
        self._waiting: list[Array] = []
        self._count = 0
        self._paths: dict[int, list[Array]] = {}

    def add(self, rows: Array, since: float) -> None:
        """Paths that end before `since` belong to no event, and are dropped."""
        if len(rows):
            self._waiting.append(rows)
            self._count += len(rows)
        if self._count > _MOST_WAITING:
            self._thin(since)

    def take(self, event: Event) -> list[Path]:
        """Later paths stay: a live camera's event waits for its clip, and the next may begin meanwhile."""
        self._thin(event.start)
        paths = (Path(subject, points) for subject, stays in self._paths.items() for points in stays)
        return [path for path in paths if path.points[0, 0] < event.end]

    def _thin(self, since: float) -> None:
        rows = np.concatenate([NO_ROWS, *self._waiting])
        rows = np.sort(rows[rows["time"] >= since], order=["id", "time"])
        self._waiting, self._count = [], 0
        self._paths = {
            subject: recent
            for subject, stays in self._paths.items()
            if (recent := [points for points in stays if points[-1, 0] >= since])
        }
        ends = (np.diff(rows["id"]) != 0) | (np.diff(rows["time"]) > self._gap)
        for stay in filter(len, np.split(rows, 1 + np.flatnonzero(ends))):
            time, x, y, width, height = (stay[name] for name in ("time", "x", "y", "width", "height"))
            tolerance = max(LEAST_TOLERANCE, TOLERANCE * float(np.median(np.maximum(width, height))))
            points = thinned(np.column_stack([time, x, y, x + width, y + height]), tolerance)
            stays = self._paths.setdefault(int(stay["id"][0]), [])
            if stays and time[0] - stays[-1][-1, 0] <= self._gap:
                points = np.concatenate([stays.pop(), points])
            stays.append(points)
