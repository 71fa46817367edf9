"""What the robust method notes of each frame."""

import numpy as np

LOG = np.dtype(
    [
        ("light", np.float32),  # The background's mean brightness, relative to the plate's.
        ("shift", np.float32),  # Of the camera from its usual pose, in pixels at the frame's centre.
        ("turn", np.float32),  # Degrees.
        ("zoom", np.float32),  # A ratio.
        ("movement", np.float32),  # The furthest that any of the three takes a corner, in pixels.
        ("shown", np.float32),  # The share of the frame in which the scene shows.
        ("explained", np.bool_),  # It shows at all.
        ("blank", np.bool_),  # The frame holds nothing.
        ("shot", np.int16),  # Frames of different shots have no scene in common.
    ]
)
