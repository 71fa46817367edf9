"""From real coefficients to whole steps, a little at a time, so that the rest can make up for the error.

Whole numbers answer poorly to the price of bits, so it is steered toward the goal while they still can move.
"""

import numpy as np

from .quantised import COLUMNS, LUMA, ROWS
from .steering import Steering, repriced
from .turns import FAST, Sweep

_GRIPS = 0.1, 0.6  # The first and the last.
_SWEEPS, _FEWER_SWEEPS = 11, 6
_ORDER = (LUMA,), (), (ROWS,), (), (COLUMNS,)  # What the last sweeps round.
_LEVER = 1 / 3  # Of the change in price that whole numbers would need.
_HIGHEST_PRICE = 1.0  # What seems to be slack is mostly taken by the last roundings.


def round_terms(steering: Steering, *, hurry: bool) -> float:
    """Round at the present coarseness. Returns the price of bits at which it ended."""
    model, price = steering.model, 1.0
    model.unround()
    if model.fixed:
        for roles in filter(None, _ORDER):
            model.sweep(Sweep(rounding=roles))
        return price
    model.sweep(Sweep())  # It sets the steps.
    count = _FEWER_SWEEPS if hurry else _SWEEPS
    roundings = ((),) * (count - len(_ORDER)) + _ORDER
    for grip, roles in zip(np.geomspace(*_GRIPS, count).tolist(), roundings, strict=True):
        if steering.goal:
            price = min(repriced(price, _LEVER * steering.wish(steering.slack)), _HIGHEST_PRICE)
        model.sweep(Sweep(momentum=FAST, price=price, grip=grip, rounding=roles))
    return price
