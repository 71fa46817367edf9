"""A tracklet: a stretch of frames within which one subject's identity is certain."""

from dataclasses import dataclass, field
from math import inf

from ..compute.arrays import Array
from .blobs import Blob, Box


@dataclass(slots=True)
class Observation:
    step: int  # Counts the frames that are tracked.
    centre: complex
    box: Box
    area: float
    blob: Blob
    alone: bool = True  # Or else it shares the blob with others, and its part is estimated.
    nearest: float = inf  # The distance to the nearest of those others.
    is_hidden: bool = False  # That blob is no larger than one of the others.
    agreement: float = 0.0  # From 0 to 1: how well it keeps the size and the course of those before it.

    @classmethod
    def of(cls, step: int, blob: Blob) -> "Observation":
        return cls(step, blob.centre, blob.box, blob.area, blob)


@dataclass(eq=False)
class Track:
    """What is remembered of the settled part of a subject's way."""

    id: int = 0  # From 1, once it has a row.
    is_subject: bool = False
    is_counted: bool = False  # It lasts, out of sight too: see `counting.py`.
    shown_until: int = 0  # The step before which it counts as a subject, though it is none.
    score: float = 0.0  # See `clutter.py`.
    extent: Array | None = None  # The box round all that it has covered.
    histogram: Array | None = None


@dataclass(eq=False)
class Tracklet:
    """It is cut wherever someone leaves the blob that it shares."""

    observations: list[Observation] = field(default_factory=list)
    parent: "Tracklet | None" = None  # The one that it continues, as far as can be told from frame to frame.
    is_active: bool = True
    support: float = 0.0  # The sum of the agreements in it and in those that it continues.
    track: Track | None = None  # Once its beginning is settled.

    @property
    def first(self) -> int:
        return self.observations[0].step

    @property
    def last(self) -> int:
        return self.observations[-1].step

    @property
    def unshared(self) -> list[Observation]:
        return [seen for seen in self.observations if seen.alone]


def velocity(observations: list[Observation]) -> complex:
    """In pixels a step."""
    if len(observations) < 2:
        return 0j
    first, last = observations[0], observations[-1]
    return (last.centre - first.centre) / (last.step - first.step)
