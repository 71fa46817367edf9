"""What the masks are given."""

from collections.abc import Callable
from typing import NamedTuple

from ...compute.arrays import Array


class FramePairs(NamedTuple):
    """Frames beside what they would be without motion. Both are uint8, or float32 on 0-255."""

    frames: Array  # (frames, channels, height, width)
    background: Array  # The same shape. It equals the frame wherever the background is not known.
    states: Array  # For each frame, a small number for the state of its light.


LoadPairs = Callable[
    [Array], FramePairs
]  # Some frames of a sample, by their indices. It may be called from any thread.
