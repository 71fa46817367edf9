"""The table of tracks: a row for each subject in each frame."""

from typing import NamedTuple

import numpy as np


class Row(NamedTuple):
    """Positions are in pixels of the upright frame, with a pixel's centre at a whole number."""

    number: int  # The frame's, in the source. The column is `index`, which a tuple can't have.
    time: float
    id: int  # From 1.
    cx: float
    cy: float
    x: int
    y: int
    width: int
    height: int
    area: int
    seen: int  # 0 where the position was inferred.
    region: int  # The region of interest, from 1. It is 0 if none was given.


ROW = np.dtype([(name.replace("number", "index"), kind) for name, kind in Row.__annotations__.items()])
NO_ROWS = np.empty(0, ROW)
