"""The table of tracks: a row for each subject in each frame."""

import numpy as np

# Positions are in pixels of the upright frame, with a pixel's centre at a whole number.
ROW = np.dtype(
    [
        ("index", np.int64),  # The frame's number in the source.
        ("time", np.float64),
        ("id", np.int64),  # From 1.
        ("cx", np.float64),
        ("cy", np.float64),
        ("x", np.int64),
        ("y", np.int64),
        ("width", np.int64),
        ("height", np.int64),
        ("area", np.int64),
        ("seen", np.int64),  # 0 where the position was inferred.
        ("region", np.int64),  # The region of interest, from 1. It is 0 if none was given.
    ]
)
NO_ROWS = np.empty(0, ROW)
