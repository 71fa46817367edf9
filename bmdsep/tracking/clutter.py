"""Telling a subject from clutter: leaves, rain, a web or a drop on the lens.

A subject covers new ground, in steps that keep its size and its course. Clutter stays where it is, or has no
two steps alike, and it comes and goes in the same places. So a track scores for each of its own widths and
heights of new ground, by how well that step agrees with the last, and by how rare clutter of its size is
there. A track that reaches a score of 1 is a subject for all its length, also where it rests.
"""

from math import exp

import numpy as np

from ..compute.arrays import Array
from .events import GLINT
from .time_spans import TimeSpans
from .tracklets import Observation, Tracklet

_NEEDED = 0.2, 3.0  # The new ground that makes a large thing a subject, and a small one...
_HALFWAY = 0.004  # ...where this share of the frame is halfway.
_SOLID = 0.6  # A blob that fills less of its ellipse, as a web does, scores less.
_LARGE = 0.002  # The share of the frame from which a thing may be a subject without moving...
_LASTING = 0.2  # ...if it is there for so many seconds...
_STEADY = 0.8  # ...and its steps have this mean agreement.
_VERY_LARGE = 0.01  # Beyond this share, steadiness and clutter matter the less the larger it is.
_TIME_LAPSE = 0.5  # Seconds from one step to the next.
_CELLS = 1000  # Of the clutter map...
_SIZES = 14  # ...which is kept apart for each power of 4 in area.
_CLUTTERED = 0.05  # Tracks a second that go nowhere. A place with so many halves a step's score...
_MOST_DOUBT = 3  # ...and no place divides it by more than 1 + this.
_CLEAR = 0.5  # A place with under this share of that has no clutter to speak of.
_RESTLESS = 1.0  # Tracks a second that go nowhere, in the whole frame, as in wind or rain.
_NOWHERE = 0.5  # The score under which a track has gone nowhere.
_MEMORY = 60  # Seconds over which they are counted.


class SubjectTest:
    """A step is `period` seconds. The user may ask for brief events, and for things of `any_size`."""

    def __init__(
        self, shape: tuple[int, ...], spans: TimeSpans, period: float, briefest: float, any_size: bool
    ) -> None:
        self._spans, self._any_size, self._area = spans, any_size, shape[0] * shape[1]
        self._is_time_lapse = period >= _TIME_LAPSE
        self._lasting = 0.95 * (_LASTING if briefest >= GLINT else briefest) / period  # In steps.
        self._fewest = 1 if self._is_time_lapse or briefest < GLINT else 3  # Two raindrops may look like one.
        self._side = (self._area / _CELLS) ** 0.5
        self._clutter = np.zeros((_SIZES, *(int(size / self._side) + 1 for size in shape)), np.float32)
        self._anywhere = np.zeros(_SIZES)  # The same for the whole frame.
        self._seconds = 0.0

    def note(self, ended: list[Tracklet], steps: int) -> None:
        """Take the tracklets that have come and gone, on their own, in the last `steps`."""
        seconds = steps / self._spans.second
        self._clutter *= exp(-seconds / _MEMORY)
        self._anywhere *= exp(-seconds / _MEMORY)
        self._seconds = self._seconds * exp(-seconds / _MEMORY) + seconds
        for some in (tracklet.observations for tracklet in ended):
            if len(some) >= 3 and self._ground(some, None)[0].sum() >= _NOWHERE:
                continue
            if len(some) < max(self._lasting, self._fewest) or self._steadiness(some) < _STEADY:
                middle = some[len(some) // 2]
                left, top, right, bottom = (int(edge / self._side) for edge in middle.box)
                size, top, left = (max(n - 1, 0) for n in (_size_class(middle.area), top, left))
                self._clutter[size : size + 3, top : bottom + 2, left : right + 2] += 1
                self._anywhere[size : size + 3] += 1

    def scores(self, observations: list[Observation], extent: Array | None) -> tuple[Array, Array]:
        """For each observation, its score, and the box round all the ground so far."""
        ground, extents = self._ground(observations, extent)
        if ground.sum() > 0.01:
            rates = self._rates(observations)
            ground /= 1 + _MOST_DOUBT * rates / (rates + _MOST_DOUBT - 1)
        return ground, extents

    def is_present(self, observations: list[Observation], had_no_chance: bool) -> bool:
        """Whether it is a subject though it stays in place: large, solid and steady, where clutter is rare.

        That is for one that `had_no_chance` to show its way: it is soon gone again, as in a time-lapse, or it
        was there from the start. What appears from nowhere and stays is a drop or a ghost.
        """
        if not (had_no_chance or self._any_size) or len(observations) < self._lasting:
            return False
        area, solidity = np.median([(seen.area, seen.blob.solidity) for seen in observations], axis=0)
        is_large = self._any_size or (area >= _LARGE * self._area and solidity >= _SOLID)
        leeway = max(1, area / (_VERY_LARGE * self._area))
        is_steady = (
            min(self._steadiness(observations) / _STEADY, len(observations) / self._fewest) * leeway >= 1
        )
        is_clear = self._rates(observations).mean() < _CLEAR * leeway
        return bool(is_large and is_steady and is_clear and (leeway > 1 or not self.is_restless(area)))

    def is_restless(self, area: float) -> bool:
        """Whether things of about this size come and go all the time, anywhere in the frame."""
        return bool(self._anywhere[_size_class(area)] > _RESTLESS * max(self._seconds, _MEMORY / 6))

    def is_conspicuous(self, observations: list[Observation]) -> bool:
        """Whether its coming is worth an event, even if it then stays."""
        is_very_large = observations[len(observations) // 2].area >= _VERY_LARGE * self._area
        return is_very_large and self.is_present(observations, True)

    def _steadiness(self, observations: list[Observation]) -> float:
        """The mean agreement. A time-lapse shows no course, so there all is steady."""
        agreement = 1 + sum(seen.agreement for seen in observations[1:])
        return 1 if self._is_time_lapse else agreement / len(observations)

    def _rates(self, observations: list[Observation]) -> Array:
        """How cluttered each one's place is, in units of _CLUTTERED."""
        counts = self._clutter[self._cells(observations)]
        return np.asarray(counts / max(self._seconds, _MEMORY / 6) / _CLUTTERED)

    def _cells(self, observations: list[Observation]) -> tuple[Array, Array, Array]:
        x, y = (np.array([(seen.centre,) for seen in observations]).view(float) / self._side).astype(int).T
        return np.array([_size_class(seen.area) for seen in observations]), y, x

    def _ground(self, observations: list[Observation], extent: Array | None) -> tuple[Array, Array]:
        """Each step's new ground, as a share of what is needed. Boxes have their left and top negated."""
        boxes = np.array([seen.box for seen in observations]) * (-1, -1, 1, 1)
        extents = np.maximum.accumulate(np.vstack([boxes[0] if extent is None else extent, boxes]))
        areas, solidity, agreement = np.array(
            [(x.area, x.blob.solidity, x.agreement) for x in observations]
        ).T
        sizes = np.maximum(boxes[:, :2] + boxes[:, 2:], np.sqrt(areas + 1)[:, None])
        new = (np.diff(extents, axis=0) / sizes[:, [0, 1, 0, 1]]).sum(axis=1)
        smallness = 1 / (1 + areas / (_HALFWAY * self._area))
        needed = _NEEDED[0] + (_NEEDED[1] - _NEEDED[0]) * smallness
        return new * agreement * np.minimum(solidity / _SOLID, 1) / needed, extents[1:]


def _size_class(area: float) -> int:
    return min(int(area).bit_length() // 2, _SIZES - 1)
