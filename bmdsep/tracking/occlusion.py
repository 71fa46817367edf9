"""Following subjects through a blob that they share, as a Gaussian mixture of known shapes and colours."""

from collections import deque
from dataclasses import dataclass
from math import exp, log

import numpy as np

from ..compute.arrays import Array
from .appearance import BINS
from .blobs import Blob, Box
from .tracklets import Observation

_ITERATIONS = 3
_REMEMBERED = 8  # Blobs.
_COLOUR_WEIGHT = 0.5  # The three channels say much the same, so their likelihoods are tempered.
_PREDICTION = 0.15  # The predicted centre counts as this share of a subject's own pixels.
_SLOW, _QUICK = 0.2, 0.6  # How much of a new value is taken: for the shape, and for the velocity.
_IN_GROUP = 0.15  # The same for the velocity within a shared blob, where a centre is uncertain.
_AREA_CHANGE = 0.35  # The log ratio of areas, from one step to the next, that leaves an agreement of 1/e.
_MOST_GROWTH = 0.5
_SWERVE = 0.5  # The same for a change of velocity, as a share of the speed plus the side.


@dataclass(slots=True)
class Target:
    """What is expected of a subject in the next frame."""

    last: Observation
    low: complex  # The corners of its box, from its centre.
    high: complex
    area: float
    unshared: deque[Blob]  # The last few blobs that it had to itself, for its shape and colours.
    velocity: complex = 0j
    growth: float = 0.0  # The log ratio of its areas from step to step.
    count: int = 1  # Of its observations...
    support: float = 0.0  # ...and the sum of their agreements.
    _looks: tuple[Array, Array] | None = None

    @classmethod
    def of(cls, seen: Observation) -> "Target":
        return cls(seen, *_corners(seen), seen.area, deque([seen.blob], _REMEMBERED))

    def predicted(self, step: int) -> complex:
        return self.last.centre + (step - self.last.step) * self.velocity

    def box_at(self, centre: complex) -> Box:
        low, high = centre + self.low, centre + self.high
        return low.real, low.imag, high.real, high.imag

    def update(self, seen: Observation) -> None:
        """It also sets the observation's agreement."""
        last, steps = self.last, abs(seen.step - self.last.step)
        moved = (seen.centre - last.centre) / (seen.step - last.step)
        swerve = abs(moved - self.velocity) / (abs(moved) + self.area**0.5) / _SWERVE * (self.count > 1)
        growth = log((seen.area + 1) / (last.area + 1))
        # What comes nearer keeps growing.
        change = min(abs(growth), abs(growth - self.growth)) / _AREA_CHANGE
        self.growth += _QUICK * (min(max(growth, -_MOST_GROWTH), _MOST_GROWTH) - self.growth)
        if seen.blob.at_edge or last.blob.at_edge:  # What comes into view grows.
            change /= 2
        seen.agreement = exp(-swerve * swerve - change * change) / steps
        self.velocity += (max(_QUICK, 1 / self.count) if seen.alone else _IN_GROUP) * (moved - self.velocity)
        self.last, self.count, self.support = seen, self.count + 1, self.support + seen.agreement
        if seen.alone:
            (low, high), rate = _corners(seen), max(_SLOW, 1 / self.count)
            self.low += rate * (low - self.low)
            self.high += rate * (high - self.high)
            self.area += rate * (seen.area - self.area)
            self.unshared.append(seen.blob)
            self._looks = None

    @property
    def looks(self) -> tuple[Array, Array]:
        """Its mean covariance, and the log likelihood of each colour bin."""
        if self._looks is None:
            counts = np.sum([blob.histogram for blob in self.unshared], axis=(0, 1))
            covariance = np.mean([blob.covariance for blob in self.unshared], axis=0)
            self._looks = covariance, np.log(counts / counts[:BINS].sum() + 0.1 / BINS)
        return self._looks


def _corners(seen: Observation) -> tuple[complex, complex]:
    return complex(*seen.box[:2]) - seen.centre, complex(*seen.box[2:]) - seen.centre


def share(blob: Blob, targets: list[Target], step: int) -> list[Observation]:
    """Where in the blob each target is, by expectation-maximisation from where it is predicted."""
    left, top, right, bottom = blob.box
    predicted = np.array([(target.predicted(step),) for target in targets]).view(float)
    predicted = np.minimum(np.maximum(predicted, (left, top)), (right - 1, bottom - 1))
    covariances, colours = map(np.array, zip(*(target.looks for target in targets), strict=True))
    (xx, xy, yy), areas = covariances.T[:, :, None], np.array([(target.area,) for target in targets])
    determinant = xx * yy - xy * xy
    fixed = _COLOUR_WEIGHT * colours[:, blob.colours].sum(axis=2) + np.log(areas / np.sqrt(determinant))
    centres, prior = predicted, _PREDICTION * len(blob.points) * areas / areas.sum()
    for _ in range(_ITERATIONS):
        x, y = blob.points[:, 0] - centres[:, :1], blob.points[:, 1] - centres[:, 1:]
        logs = fixed - (yy * x * x - 2 * xy * x * y + xx * y * y) / (2 * determinant)
        weights = np.exp(logs - logs.max(axis=0))
        weights /= weights.sum(axis=0)
        centres = (weights @ blob.points + prior * predicted) / (weights.sum(axis=1, keepdims=True) + prior)
    parts, places = [], [complex(*centre) for centre in centres.tolist()]
    for target, place, visible in zip(targets, places, weights.mean(axis=1).tolist(), strict=True):
        own, nearest = target.box_at(place), sorted(abs(place - other) for other in places)[1]
        box = max(own[0], left), max(own[1], top), min(own[2], right), min(own[3], bottom)
        parts.append(Observation(step, place, box, visible * blob.area, blob, False, nearest))
    return parts
