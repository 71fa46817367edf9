"""A summary of each subject's track: its times, the length of its path, its speed and its size."""

from dataclasses import dataclass
from math import dist

import numpy as np

from ..compute.arrays import Array

# A path grows only by steps of this share of the subject's side, and of a pixel at least. A mask's centroid
# jitters by less while its subject rests.
_DEAD_BAND = 0.2


@dataclass
class _Path:
    first: int
    start: float
    anchor: tuple[float, float]  # Up to where `length` is measured.
    sums: Array  # Of area, width and height over the frames in which it is seen, and of 1.
    seconds: Array  # In each region, from 0 for none.
    last: int = 0
    end: float = 0.0
    length: float = 0.0


class PathSummary:
    """Takes rows in order of time. `units` are those of length in a pixel, across and down."""

    def __init__(self, period: float, regions: int, units: tuple[float, float] = (1.0, 1.0)) -> None:
        self._period, self._regions, self._units = period, regions, units
        self._paths: dict[int, _Path] = {}

    def add(self, rows: Array) -> None:
        for index, time, subject, x, y, _, _, width, height, area, seen, region in rows.tolist():
            if subject not in self._paths:
                self._paths[subject] = _Path(index, time, (x, y), np.zeros(4), np.zeros(self._regions + 1))
            path = self._paths[subject]
            if dist(path.anchor, (x, y)) > max(_DEAD_BAND * area**0.5, 1):
                across, down = self._units
                path.length += dist((0, 0), (across * (x - path.anchor[0]), down * (y - path.anchor[1])))
                path.anchor = x, y
            if seen:
                path.sums += area, width, height, 1
            path.seconds[region] += self._period
            path.last, path.end = index, time + self._period

    def table(self) -> Array:
        """A row for each subject. With several regions, `region_1` and so on are its seconds in each."""
        regions = range(1, self._regions + 1) if self._regions > 1 else range(0)
        reals = (
            "start",
            "end",
            "length",
            "speed",
            "area",
            "width",
            "height",
            *(f"region_{n}" for n in regions),
        )
        columns = [(name, np.int64) for name in ("id", "first", "last")] + [(name, float) for name in reals]
        (across, down), rows = self._units, []
        for subject, path in sorted(self._paths.items()):
            sizes = path.sums[:3] / max(path.sums[3], 1) * (across * down, across, down)
            speed = path.length / max(path.end - path.start - self._period, self._period)
            times = path.first, path.last, path.start, path.end
            rows.append((subject, *times, path.length, speed, *sizes, *path.seconds[regions]))
        return np.array(rows, columns)
