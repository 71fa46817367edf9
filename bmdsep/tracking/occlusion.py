"""Following subjects through a blob that they share, as a Gaussian mixture of known shapes and colours."""

from dataclasses import dataclass
from math import exp, hypot, log

import numpy as np

from ..compute.arrays import Array
from .appearance import BINS
from .blobs import Blob
from .tracklets import Observation

_ITERATIONS = 3
_COLOUR_WEIGHT = 0.5  # The three channels say much the same, so their likelihoods are tempered.
_PREDICTION = 0.15  # The predicted centre counts as this share of a subject's own pixels.
_SLOW, _QUICK = 0.2, 0.6  # How much of a new value is taken: for the shape, and for the velocity.
_IN_GROUP = 0.15  # The same for the velocity within a shared blob, where a centre is uncertain.
_AREA_CHANGE = 0.35  # The log ratio of areas, from one step to the next, that leaves an agreement of 1/e.
_SWERVE = 0.5  # The same for a change of velocity, as a share of the speed plus the side.


@dataclass(slots=True)
class Target:
    """What is expected of a subject in the next frame."""

    step: int
    centre: Array
    velocity: Array
    reach: Array  # Its box, from its centre.
    area: float
    covariance: Array
    histogram: Array
    last: Observation
    support: float = 0.0  # The sum of its observations' agreements.
    count: int = 1  # Of its observations.

    @classmethod
    def of(cls, seen: Observation) -> "Target":
        blob, reach = seen.blob, seen.box - np.tile(seen.centre, 2)
        return cls(
            seen.step, seen.centre, np.zeros(2), reach, seen.area, blob.covariance, blob.histogram, seen
        )

    def predicted(self, step: int) -> Array:
        return self.centre + (step - self.step) * self.velocity

    def update(self, seen: Observation) -> None:
        moved = (seen.centre - self.centre) / (seen.step - self.step)
        swerve = (
            hypot(*(moved - self.velocity).tolist()) / (hypot(*moved.tolist()) + self.area**0.5) / _SWERVE
        )
        change = log((seen.area + 1) / (self.last.area + 1)) / _AREA_CHANGE
        if seen.blob.at_edge or self.last.blob.at_edge:  # What comes into view grows.
            change /= 2
        seen.agreement = exp(-swerve * swerve * (self.count > 1) - change * change) / (seen.step - self.step)
        self.last, self.support = seen, self.support + seen.agreement
        rate = max(_QUICK, 1 / self.count) if seen.alone else _IN_GROUP
        self.velocity = self.velocity + rate * (moved - self.velocity)
        self.step, self.centre, self.count = seen.step, seen.centre, self.count + 1
        if seen.alone:
            blob, rate = seen.blob, max(_SLOW, 1 / self.count)
            self.reach = self.reach + rate * (seen.box - seen.centre[[0, 1, 0, 1]] - self.reach)
            self.area += rate * (seen.area - self.area)
            self.covariance = self.covariance + rate * (blob.covariance - self.covariance)
            self.histogram = self.histogram + rate * (blob.histogram - self.histogram)


def share(blob: Blob, targets: list[Target], step: int) -> list[Observation]:
    """Where in the blob each target is, by expectation-maximisation from where it is predicted."""
    predicted = np.clip([target.predicted(step) for target in targets], blob.box[:2], blob.box[2:] - 1)
    xx, xy, yy = np.array([target.covariance for target in targets]).T[:, :, None]
    areas, determinant = np.array([target.area for target in targets]), xx * yy - xy * xy
    colours = np.array([target.histogram.sum(axis=0) for target in targets])
    colours = colours / colours[:, :BINS].sum(axis=1, keepdims=True) + 0.1 / BINS
    fixed = _COLOUR_WEIGHT * np.log(colours)[:, blob.colours].sum(axis=2)
    fixed += np.log(areas[:, None] / np.sqrt(determinant))
    centres, prior = predicted, _PREDICTION * len(blob.points) * areas[:, None] / areas.sum()
    for _ in range(_ITERATIONS):
        x, y = blob.points[:, 0] - centres[:, :1], blob.points[:, 1] - centres[:, 1:]
        logs = fixed - (yy * x * x - 2 * xy * x * y + xx * y * y) / (2 * determinant)
        weights = np.exp(logs - logs.max(axis=0))
        weights /= weights.sum(axis=0)
        centres = (weights @ blob.points + prior * predicted) / (weights.sum(axis=1, keepdims=True) + prior)
    low, high = blob.box[[0, 1, 0, 1]], blob.box[[2, 3, 2, 3]]
    boxes = np.clip(centres[:, [0, 1, 0, 1]] + [target.reach for target in targets], low, high)
    visible = (blob.area * weights.mean(axis=1)).tolist()
    return [
        Observation(step, *parts, blob, alone=False) for parts in zip(centres, boxes, visible, strict=True)
    ]
