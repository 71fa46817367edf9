"""Soft-to-hard quantisation: coefficients come to whole steps gradually, while others make up for the error.

Whole numbers respond poorly to the weight of the rate, so it is corrected toward the goal while they still
can move.
"""

import numpy as np

from ..bitstream.quantised import COLUMNS, LUMA, ROWS
from .coordinate_descent import FAST, Sweep
from .rate_control import RateControl, corrected_weight

_HARDNESS = 0.1, 0.6  # In the second sweep, and in the last. The first has none, and sets the steps.
_ORDER = LUMA, ROWS, COLUMNS  # What each of the last sweeps rounds.
_GAIN = 1 / 3  # Of the change in the rate's weight that whole numbers would need.


def round_terms(control: RateControl, sweeps: int, *, halved: bool = False) -> float:
    """Round at the present base step, in three sweeps or more. Returns the last weight of the rate.

    With `halved`, the steps are those that the stream can hold once the clip's sides are doubled.
    """
    model, weight = control.model, 1.0
    model.unround()
    roles = [None] * (sweeps - len(_ORDER)) + list(_ORDER)
    for hardness, role in zip([0.0, *np.geomspace(*_HARDNESS, sweeps - 1).tolist()], roles, strict=True):
        if control.goal and hardness:
            weight = corrected_weight(weight, _GAIN * control.correction(control.slack))
        momentum = FAST if hardness else 0.0
        model.sweep(
            Sweep(momentum=momentum, rate_weight=weight, hardness=hardness, rounds=role, halved=halved)
        )
    return weight
