"""Finding the flows of a clip, by matching the outlines of what moves from frame to frame."""

from dataclasses import replace

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import spread
from ..transforms.motion_compensation import CELL, FASTEST, MOST_DOUBLINGS, SPAN, UNIT, Flow, knots, speed
from ..transforms.wavelet import ANALYSE
from .resolutions import Resolution

_STRIPS = 6  # Across the axis: each gives one outline.
_STIFFNESS = 0.03  # The cost of one grade between neighbouring knots, as a share of a knot's mean cost.
_WORTHWHILE = 0.85  # A split along a flow must leave less than this share of what an upright one leaves.
_DEEPEST = 3  # Splits in time that may follow it.
_LARGEST_SIDE = 640  # Larger frames are matched at a reduced size, if there is one.
_SHORTEST = 16  # Frames, or pixels along a flow.
_GRADES = np.array(sorted(range(-FASTEST, FASTEST + 1), key=abs), np.int32)  # A tie goes to the slower.


def find_flows(resolutions: list[Resolution]) -> list[Flow | None]:
    """For the row gains and the column gains of the last of `resolutions`; None where no flow would help."""
    index = next(
        (n for n, resolution in enumerate(resolutions) if max(resolution.clip.shape[2:]) <= _LARGEST_SIDE),
        len(resolutions) - 1,
    )
    clip, (frames, _, *sides) = resolutions[index].clip, resolutions[-1].clip.shape

    def find(role: int, _: int) -> Flow | None:
        if min(frames, sides[role]) < _SHORTEST or index > MOST_DOUBLINGS:
            return None
        outlines = _outlines(clip if role else clip.mT)
        flow = _match(outlines)
        along, upright = _roughness(outlines, flow)
        gaining = np.flatnonzero(along < _WORTHWHILE * upright)
        if not len(gaining):
            return None
        return replace(flow, depth=int(gaining[-1]) + 1).resized(
            (frames, sides[role]), index + 1 - len(resolutions)
        )

    return spread(find, 2)


def _outlines(clip: Array) -> Array:
    """(strips, frames, width): the edges of what moves, along the last axis."""
    strips = np.array_split(clip, min(_STRIPS, clip.shape[2]), axis=2)
    sums = np.stack([strip.sum(axis=2, dtype=np.uint32).sum(axis=1) for strip in strips]).astype(np.float32)
    return np.asarray(np.gradient(sums - np.median(sums, axis=1, keepdims=True), axis=2))


def _roughness(outlines: Array, flow: Flow) -> Array:
    """For each depth, the size of the high band: of a split along the flow, and of an upright one instead."""
    flows, sizes = (flow, replace(flow, grades=np.zeros_like(flow.grades))), np.zeros((2, _DEEPEST))
    for lines in outlines:
        for depth in range(_DEEPEST):
            both, low = np.array([lines, lines]), (len(lines) + 1) // 2
            for one, split in zip(flows, both, strict=True):
                one.split(split, depth, ANALYSE)
            sizes[:, depth] += np.abs(both[:, low:]).sum(axis=(1, 2), dtype=float)
            lines = both[0, :low]
    return sizes


def _match(outlines: Array) -> Flow:
    _, frames, along = outlines.shape
    energy = _per_knot(outlines[:, :-1], outlines[:, :-1])
    costs = np.stack(
        [np.sqrt(energy) * _mismatch(outlines, shift / (2 * UNIT)) for shift in speed(_GRADES)], axis=2
    )
    costs -= costs.min(axis=2, keepdims=True)
    jumps = np.abs(_GRADES[:, None] - _GRADES) * np.float32(_STIFFNESS * costs.mean())
    for axis in 0, 1:
        costs = np.moveaxis(_smoothed(np.moveaxis(costs, axis, 0), jumps), 0, axis)
    return Flow((frames, along), _GRADES[costs.argmin(axis=2)])


def _mismatch(outlines: Array, shift: float) -> Array:
    """At each knot, how unlike each frame is to the next, when they are moved toward each other by `shift`.

    It is relative to their energy, or a shift that moves everything out of sight would win.
    """
    first, second = _shifted(outlines[:, :-1], -shift), _shifted(outlines[:, 1:], shift)
    energy = _per_knot(first, first) + _per_knot(second, second)
    return np.asarray(1 - 2 * _per_knot(first, second) / (energy + 1e-3 * energy.mean() + 1e-9))


def _per_knot(first: Array, second: Array) -> Array:
    """The sum of products around each knot, for all outlines of all frames but the last."""
    _, pairs, along = first.shape
    spans, cells = knots((pairs + 1, along))
    products = np.zeros((spans * SPAN, cells * CELL + CELL), np.float32)
    products[:pairs, CELL // 2 : CELL // 2 + along] = np.einsum("sjk,sjk->jk", first, second)
    return np.asarray(products.reshape(spans, SPAN, -1, CELL).sum(axis=(1, 3))[:, :cells])


def _shifted(lines: Array, shift: float) -> Array:
    """By a quadratic spline, which smooths about as much at any fraction, and so favours none."""
    whole = round(shift)
    part, places = np.float32(shift - whole), np.arange(-1, lines.shape[2] + 1) + whole
    wide = lines.take(places, axis=2, mode="clip")
    a, c = (0.5 - part) ** 2 / 2, (0.5 + part) ** 2 / 2
    return np.asarray(a * wide[..., :-2] + (1 - a - c) * wide[..., 1:-1] + c * wide[..., 2:])


def _smoothed(costs: Array, jumps: Array) -> Array:
    """The cost of the best path along the first axis through each knot and grade."""
    total = costs.copy()
    for order in range(len(costs)), reversed(range(len(costs))):
        carried = np.zeros_like(costs[0])
        for index in order:
            total[index] += carried
            carried = ((carried + costs[index])[:, :, None] + jumps).min(axis=1)
            carried -= carried.min(axis=1, keepdims=True)
    return total
