"""Choosing the moments of an event that its picture shows, in memory that does not grow with its length."""

from dataclasses import dataclass, field
from math import dist, prod
from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from .snapshots import Snapshot

_MOST_SHOWN = 6  # Subjects in a picture. More make it hard to read.
_MOST_OF_EACH = 5  # Moments of one subject in a picture...
_MOST_IN_ALL = 14  # ...and of all together.
_MOST_FOLLOWED = 24  # Subjects from which those are chosen...
_MOST_CANDIDATES = 24  # ...and moments of each.
_OVERLAP = 0.2  # Of the smaller box. The corners of boxes are mostly empty, and may overlap.
_AT_EDGE = 0.25  # Of its area counts for a subject that the frame's edge may cut off.
_GONE_SECONDS = 2.0  # A subject that is absent for so long can be compared with the others that have left.


class Moment(NamedTuple):
    snapshot: Snapshot
    box: tuple[int, int, int, int]  # Left, top, right and bottom.
    area: float  # Less for a subject at the frame's edge.

    @property
    def centre(self) -> tuple[float, float]:
        left, top, right, bottom = self.box
        return (left + right) / 2, (top + bottom) / 2

    def overlaps(self, other: "Moment") -> bool:
        a, b = self.box, other.box
        shared = prod(max(0, min(a[n + 2], b[n + 2]) - max(a[n], b[n])) for n in (0, 1))
        return shared > _OVERLAP * min((box[2] - box[0]) * (box[3] - box[1]) for box in (a, b))

    def differs_from(self, other: "Moment") -> bool:
        """Whether the subject has moved by half its width or its height, or shows half as much again."""
        half = [(other.box[n + 2] - other.box[n]) / 2 for n in (0, 1)]
        has_moved = any(abs(self.centre[n] - other.centre[n]) > half[n] for n in (0, 1))
        return has_moved or self.area > 1.5 * other.area


@dataclass
class Subject:
    """Moments that are spread evenly along its path."""

    moments: list[Moment] = field(default_factory=list)
    swept: float = 0.0  # The area of all its moments: what is large and travels far matters most.
    last_time: float = 0.0
    _latest: Moment | None = None
    _count: int = 0
    _stride: int = 1

    def add(self, moment: Moment) -> None:
        self.last_time = moment.snapshot.time
        if self._latest and not moment.differs_from(self._latest):
            return
        if self._count % self._stride == 0:
            self.moments.append(moment)
        if len(self.moments) > _MOST_CANDIDATES:
            self.moments, self._stride = self.moments[::2], 2 * self._stride
        self._latest, self._count, self.swept = moment, self._count + 1, self.swept + moment.area


class Subjects:
    """Those of one event that matter most."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        self._subjects: dict[int, Subject] = {}

    def add(self, snapshot: Snapshot, rows: Array) -> None:
        """`rows` are the tracks in the snapshot's frame."""
        gone = [
            n for n, subject in self._subjects.items() if snapshot.time - subject.last_time > _GONE_SECONDS
        ]
        for n in sorted(gone, key=lambda n: -self._subjects[n].swept)[_MOST_SHOWN:]:
            del self._subjects[n]
        seen = np.sort(rows[rows["seen"] > 0], order="area")[::-1]
        for n, x, y, width, height, area in seen[["id", "x", "y", "width", "height", "area"]].tolist():
            if n in self._subjects or len(self._subjects) < _MOST_FOLLOWED:
                is_whole = 0 < x < self._width - width and 0 < y < self._height - height
                moment = Moment(snapshot, (x, y, x + width, y + height), area * (1 if is_whole else _AT_EDGE))
                self._subjects.setdefault(n, Subject()).add(moment)

    def take(self, start: float, end: float) -> list[list[Moment]]:
        """The moments in an event of each subject that is shown, the foremost first. Later ones stay."""
        ranked = sorted(self._subjects.values(), key=lambda subject: -subject.swept)
        self._subjects = {n: subject for n, subject in self._subjects.items() if subject.last_time >= end}
        within = ([one for one in subject.moments if start <= one.snapshot.time < end] for subject in ranked)
        return list(filter(None, within))[:_MOST_SHOWN]


def chosen_moments(subjects: list[list[Moment]]) -> list[Moment]:
    """Moments that don't overlap. Each subject in turn gets one: its largest, and then those furthest apart.

    Distance is weighted by area, so that a subject that is half out of view comes last.
    """
    chosen: list[Moment] = []
    own: list[list[Moment]] = [[] for _ in subjects]
    for _ in range(_MOST_OF_EACH):
        for moments, taken in zip(subjects, own, strict=True):
            if free := [moment for moment in moments if not any(map(moment.overlaps, chosen))]:
                gaps = [min((dist(one.centre, other.centre) for other in taken), default=1) for one in free]
                taken.append(
                    free[int(np.argmax([gap * one.area for gap, one in zip(gaps, free, strict=True)]))]
                )
                chosen.append(taken[-1])
    return chosen[:_MOST_IN_ALL]
