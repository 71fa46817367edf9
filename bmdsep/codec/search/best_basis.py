"""The wavelet packet basis in which a plane is cheapest (after Coifman and Wickerhauser, 1992)."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...compute.arrays import Array
from ..bitstream.syntax import MOST_BANDS
from ..transforms.packet_basis import ACROSS, DOWN, KEEP, SHORTEST_SPLIT, Band, Basis, halves
from ..transforms.wavelet import ANALYSE, AVERAGE, transform

_LEVELS = 4  # Halvings of each axis that are searched.
_SHARPNESS = 4.0  # A coefficient of u steps is taken to cost log(1 + _SHARPNESS u²).
_SPLIT_COST = 6.0  # In the same units: what one more band costs to describe and to learn.
_SPARE_BANDS = 48  # Three for each time that a plane may yet be enlarged.


Choices = dict[Band, int]


def best_basis(values: Array, weights: Array, present: Basis) -> Basis:
    """The basis for `values`, whose squares times `weights` are in squared steps. It keeps any flow."""
    shape, choices = values.shape, Choices()
    for depth in range(present.follows):
        assert present.flow
        values, weights, low = values.copy(), weights.copy(), (len(values) + 1) // 2
        present.flow.split(values, depth, ANALYSE)
        present.flow.split(weights, depth, AVERAGE)
        choices |= _best_tree(values[low:], weights[low:], low, 0) | {(0, 0, *values.shape): DOWN}
        values, weights = values[:low], weights[:low]
    choices |= _best_tree(values, weights, 0, _LEVELS - present.follows)

    def choose(band: Band) -> int:
        top, left, height, width = band
        if band not in choices and top == left == 0 and max(height, width) >= SHORTEST_SPLIT:
            return DOWN if height >= width else ACROSS  # The lowest band is always split to the end.
        return choices.get(band, KEEP)

    basis = replace(Basis.grow(shape, choose), flow=present.flow, follows=present.follows)
    return basis if len(basis.bands) <= MOST_BANDS - _SPARE_BANDS else present


def _best_tree(values: Array, weights: Array, top: int, levels_down: int) -> Choices:
    """For the whole lines of a plane from `top` on."""
    # Small bands come first, so that both halves of a band are settled before it.
    costs = dict(
        sorted(_band_costs(values, weights, levels_down).items(), key=lambda item: item[0][2] * item[0][3])
    )
    choices: Choices = {}
    for band in costs:
        for axis in DOWN, ACROSS:
            low, high = halves(band, axis)
            if band[2 + axis] >= SHORTEST_SPLIT and low in costs and high in costs:
                cost = costs[low] + costs[high] + _SPLIT_COST
                if cost < costs[band]:
                    costs[band], choices[top + band[0], *band[1:]] = cost, axis
    return choices


def _band_costs(values: Array, weights: Array, levels_down: int) -> dict[Band, float]:
    """The cost of keeping each band that the search can reach."""
    downs, acrosses = _edges(len(values))[: levels_down + 1], _edges(values.shape[1])
    costs = {}
    for a, rows in enumerate(downs):
        if a:
            values, weights = _split(values, weights, downs[a - 1], DOWN)
        coefficients, curvature = values, weights
        for b, columns in enumerate(acrosses):
            if b:
                coefficients, curvature = _split(coefficients, curvature, acrosses[b - 1], ACROSS)
            each = np.log(1 + np.float32(_SHARPNESS) * curvature * coefficients * coefficients)
            sums = np.add.reduceat(np.add.reduceat(each, columns[:-1], 1), rows[:-1], 0).tolist()
            for (top, bottom), line in zip(pairwise(rows), sums, strict=True):
                for (left, right), cost in zip(pairwise(columns), line, strict=True):
                    costs[top, left, bottom - top, right - left] = cost
    return costs


def _edges(size: int) -> list[list[int]]:
    """Where the bands of one axis begin and end, when all are halved 0, 1, 2, ... times."""
    levels = [[0, size]]
    while len(levels) <= _LEVELS and size >> (len(levels) - 1) >= SHORTEST_SPLIT:
        levels.append(sorted(levels[-1] + [(a + b + 1) // 2 for a, b in pairwise(levels[-1])]))
    return levels


def _split(values: Array, weights: Array, edges: list[int], axis: int) -> tuple[Array, Array]:
    splits = np.tile(np.array([0, 0, *values.shape, axis], np.int64), (len(edges) - 1, 1))
    splits[:, axis], splits[:, 2 + axis] = edges[:-1], np.diff(edges)
    return transform(values, splits, ANALYSE), transform(weights, splits, AVERAGE)
