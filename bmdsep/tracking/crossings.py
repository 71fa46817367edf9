"""Where tracks cross counting lines."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Array
from .rows import Row

CROSSING = np.dtype(
    [("index", np.int64), ("time", float), ("id", np.int64), ("line", np.int64), ("direction", np.int64)]
)
Line = tuple[float, float, float, float]  # x and y of its two ends.
_HYSTERESIS = 0.75  # A crossing counts once the subject is so many of its own sides beyond the line.
_MOST_PERIODS = 4  # Between two rows. After a longer absence, nobody knows which way it came.


@dataclass
class _LineSide:
    """Of one subject, against one line. Sides are 1 and -1."""

    counted: int  # The side that it was last clearly on.
    time: float  # Its last row: when...
    across: float  # ...the distance from the line, with the side's sign...
    along: float  # ...and the share of the way from the line's first end to its second.
    crossing: tuple[int, float] | None = None  # When it last passed the line, if between the ends.


class CrossingCounter:
    """Takes rows in order of time, `period` seconds apart.

    For a line drawn from top to bottom, direction 1 is from left to right.
    """

    def __init__(self, lines: Sequence[Line], period: float) -> None:
        self._lines, self._period = lines, period
        self._sides: dict[tuple[int, int], _LineSide] = {}
        self._found: list[tuple[int, float, int, int, int]] = []

    def add(self, rows: Array) -> None:
        for line, (x1, y1, x2, y2) in enumerate(self._lines, 1):
            start, way = complex(x1, y1), complex(x2 - x1, y2 - y1)
            for row in map(Row._make, rows.tolist()):
                place = (complex(row.cx, row.cy) - start) / way
                across, along = -place.imag * abs(way), place.real
                side = self._sides.setdefault(
                    (row.id, line), _LineSide(_sign(across), row.time, across, along)
                )
                if _sign(across) != _sign(side.across):
                    met = side.along + (along - side.along) * side.across / (side.across - across)
                    was_followed = row.time - side.time <= _MOST_PERIODS * self._period
                    side.crossing = (row.number, row.time) if was_followed and 0 <= met <= 1 else None
                side.time, side.across, side.along = row.time, across, along
                if abs(across) > _HYSTERESIS * row.area**0.5:
                    self._count(row.id, line, side)

    def table(self) -> Array:
        """In order of time. A track that ends just beyond a line has crossed it too."""
        for (subject, line), side in self._sides.items():
            self._count(subject, line, side)
        return np.array(sorted(self._found), CROSSING)

    def _count(self, subject: int, line: int, side: _LineSide) -> None:
        if _sign(side.across) != side.counted:
            side.counted = -side.counted
            if side.crossing:
                self._found.append((*side.crossing, subject, line, side.counted))


def _sign(value: float) -> int:
    return 1 if value >= 0 else -1
