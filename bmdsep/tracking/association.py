"""Which of a frame's blobs each target has gone into."""

from itertools import product
from typing import NamedTuple

import numpy as np

from .assignment import Gains, match
from .blobs import Blob, Box
from .occlusion import Target

_GATE = 0.8  # How far a subject may be from its prediction: in its own sides...
_SPEED_GATE = 0.7  # ...and steps.
_FIRST_STEP = 2.0  # With no velocity yet, it may have come so many sides...
_FIRST_SHARE = 0.02  # ...and this share of the frame's diagonal.
_COVERED = 0.5  # A subject is within another's blob if so much of its predicted box is.
_CAME_OUT = 0.25  # A new blob has come out of a subject if so much of it lies in that one's predicted box.
_FEW_PAIRS = 9  # Trying them all is quicker than sifting them.


class Association(NamedTuple):
    """Blobs and targets by their places in their lists."""

    members: list[list[int]]  # The targets in each blob.
    origins: dict[int, int]  # The target that a blob may have come out of.


def associate(
    targets: list[Target], blobs: list[Blob], step: int, mature: int, diagonal: float
) -> Association:
    """One-to-one where that fits. A target with a `mature` support that is left over may share a blob."""
    gains: Gains = {}
    covers: dict[int, tuple[float, int]] = {}
    origins: dict[int, tuple[float, int]] = {}
    centres = [target.predicted(step) for target in targets]
    boxes = [target.box_at(centre) for target, centre in zip(targets, centres, strict=True)]
    gates = [_gate(target, diagonal) for target in targets]
    for t, b in _neighbours(boxes, gates, [blob.box for blob in blobs]):
        blob = blobs[b]
        common = _area(*map(max, boxes[t][:2], blob.box[:2]), *map(min, boxes[t][2:], blob.box[2:]))
        covered, within = common / _area(*boxes[t]), common / _area(*blob.box)
        miss = (abs(blob.centre - centres[t]) / gates[t]) ** 2
        if miss < 1 or covered > _COVERED:
            gains[t, b] = max(1 - miss, 0) + covered * (1 + within)
        if targets[t].support >= mature and covered > _COVERED:
            covers[t] = max(covers.get(t, (0, 0)), (covered, b))
        if within > _CAME_OUT:
            origins[b] = max(origins.get(b, (0, 0)), (within, t))

    members = [list[int]() for _ in blobs]
    for t, b in sorted(({t: b for t, (_, b) in covers.items()} | match(gains)).items()):
        members[b].append(t)
    return Association(members, {b: t for b, (_, t) in origins.items()})


def _gate(target: Target, diagonal: float) -> float:
    side = target.area**0.5
    if target.count == 1:
        return float(_FIRST_STEP * side + _FIRST_SHARE * diagonal)
    return float(_GATE * side + _SPEED_GATE * abs(target.velocity) + 1)


def _neighbours(boxes: list[Box], margins: list[float], others: list[Box]) -> list[tuple[int, int]]:
    """At least all the pairs of a box and another that come within the first one's margin."""
    if len(boxes) * len(others) <= _FEW_PAIRS:
        return list(product(range(len(boxes)), range(len(others))))
    (left, top, right, bottom), other = np.array(boxes).T[:, :, None], np.array(others).T
    across, down = (
        np.maximum(left - other[2], other[0] - right),
        np.maximum(top - other[3], other[1] - bottom),
    )
    rows, columns = np.nonzero(np.maximum(across, down) < np.array(margins)[:, None])
    return list(zip(rows.tolist(), columns.tolist(), strict=True))


def _area(left: float, top: float, right: float, bottom: float) -> float:
    return max(right - left, 0) * max(bottom - top, 0)
