"""From real coefficients to whole steps, a little at a time, so that the rest can make up for the error.

Whole numbers answer poorly to the price of bits, so it is steered toward the goal while they still can move.
"""

import numpy as np

from ..bitstream.quantised import COLUMNS, LUMA, ROWS
from .coordinate_descent import FAST, Sweep
from .rate_control import RateControl, corrected_weight

_HARDNESS = 0.1, 0.6  # The first and the last.
_SWEEPS, _FEWER_SWEEPS = 11, 6
_ORDER = (LUMA,), (), (ROWS,), (), (COLUMNS,)  # What the last sweeps round.
_LEVER = 1 / 3  # Of the change in price that whole numbers would need.
_HIGHEST_WEIGHT = 1.0  # What seems to be slack is mostly taken by the last roundings.


def round_terms(control: RateControl, *, hurry: bool) -> float:
    """Round at the present coarseness. Returns the price of bits at which it ended."""
    model, rate_weight = control.model, 1.0
    model.unround()
    if model.fixed:
        for roles in filter(None, _ORDER):
            model.sweep(Sweep(rounding=roles))
        return rate_weight
    model.sweep(Sweep())  # It sets the steps.
    count = _FEWER_SWEEPS if hurry else _SWEEPS
    roundings = ((),) * (count - len(_ORDER)) + _ORDER
    for hardness, roles in zip(np.geomspace(*_HARDNESS, count).tolist(), roundings, strict=True):
        if control.goal:
            rate_weight = min(
                corrected_weight(rate_weight, _LEVER * control.correction(control.slack)), _HIGHEST_WEIGHT
            )
        model.sweep(Sweep(momentum=FAST, rate_weight=rate_weight, hardness=hardness, rounding=roles))
    return rate_weight
