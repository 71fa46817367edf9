"""Room for frames whose number is not yet known."""

import numpy as np

from ..compute.arrays import Array
from ..io.read.description import Description
from .memory import MOST_BY_DEFAULT

# The most that is reserved on a header's word. Untouched pages cost nothing, and growing may copy.
_FIRST_BYTES = MOST_BY_DEFAULT
_GROWTH = 1.25
_SLACK = 8  # Frames by which a header's count may be short.


class FrameBuffer:
    """Up to `capacity` frames on the work scale. It grows with them, so a large budget is not allocated."""

    def __init__(self, about: Description, capacity: int) -> None:
        self._capacity, self.count = capacity, 0
        expected = (about.count or capacity) + _SLACK
        if about.is_video:
            expected = min(expected, 1 + _FIRST_BYTES // about.frame_bytes)
        self._room = np.empty((min(capacity, expected), *about.shape), about.pixels.work_type)

    @property
    def frames(self) -> Array:
        """Valid until the next `add`."""
        return self._room[: self.count]

    def add(self, frames: Array) -> None:
        stop = self.count + len(frames)
        if stop > len(self._room):
            shape = min(self._capacity, max(stop, int(_GROWTH * stop))), *self._room.shape[1:]
            self._room.resize(shape, refcheck=False)  # In place. No view is handed out before it is full.
        self._room[self.count : stop] = frames
        self.count = stop

    def halve(self) -> None:
        """Drop every other frame."""
        self.count = (self.count + 1) // 2
        for kept in range(1, self.count):
            self._room[kept] = self._room[2 * kept]
