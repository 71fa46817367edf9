"""Where tracks cross counting lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import hypot

import numpy as np

from ..compute.arrays import Array

CROSSING = np.dtype(
    [("index", np.int64), ("time", float), ("id", np.int64), ("line", np.int64), ("direction", np.int64)]
)
Line = tuple[float, float, float, float]  # x and y of its two ends.
_HYSTERESIS = 0.75  # A crossing counts once the subject is so many of its own sides beyond the line.


@dataclass
class _Side:
    """Of one subject, against one line. Sides are 1 and -1."""

    counted: int  # The side that it was last clearly on.
    across: float  # Its last position: the distance from the line, with the side's sign...
    along: float  # ...and the share of the way from the line's first end to its second.
    crossing: tuple[int, float] | None = None  # When it last passed the line, if between the ends.


class CrossingCounter:
    """Takes rows in order of time. For a line drawn from top to bottom, direction 1 is from left to right."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines
        self._sides: dict[tuple[int, int], _Side] = {}
        self._found: list[tuple[int, float, int, int, int]] = []

    def add(self, rows: Array) -> None:
        for line, (x1, y1, x2, y2) in enumerate(self._lines, 1):
            dx, dy, length = x2 - x1, y2 - y1, hypot(x2 - x1, y2 - y1)
            for index, time, subject, x, y, area in rows[
                ["index", "time", "id", "cx", "cy", "area"]
            ].tolist():
                across, along = (
                    (dy * (x - x1) - dx * (y - y1)) / length,
                    (dx * (x - x1) + dy * (y - y1)) / length**2,
                )
                side = self._sides.setdefault((subject, line), _Side(_sign(across), across, along))
                if _sign(across) != _sign(side.across):
                    met = side.along + (along - side.along) * side.across / (side.across - across)
                    side.crossing = (index, time) if 0 <= met <= 1 else None
                side.across, side.along = across, along
                if abs(across) > _HYSTERESIS * area**0.5:
                    self._count(subject, line, side)

    def table(self) -> Array:
        """In order of time. A track that ends just beyond a line has crossed it too."""
        for (subject, line), side in self._sides.items():
            self._count(subject, line, side)
        return np.array(sorted(self._found), CROSSING)

    def _count(self, subject: int, line: int, side: _Side) -> None:
        if _sign(side.across) != side.counted:
            side.counted = -side.counted
            if side.crossing:
                self._found.append((*side.crossing, subject, line, side.counted))


def _sign(value: float) -> int:
    return 1 if value >= 0 else -1
