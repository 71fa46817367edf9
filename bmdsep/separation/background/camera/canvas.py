"""Stabilisation: the frames of one view, warped to a common canvas."""

from dataclasses import dataclass

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...grid import GOLDEN
from .poses import IDENTITY, Size, corners, shifted
from .warp import warp, within

MARGIN = 0.25  # The most that a canvas reaches beyond a frame, as a share of its side.
LEAST_FRAMES = 3  # That must reach as far as a canvas does.
BORDER = 0.008  # The share of a frame's side, along its edge, that may be dark whatever the camera points at.


def border(frame: Size) -> int:
    """In pixels."""
    return round(BORDER * min(frame))


@dataclass(frozen=True)
class Canvas:
    """The frame at the median pose of a view, with a margin of whole pixels round it."""

    size: Size
    frame: Size
    left: int = 0
    top: int = 0

    @classmethod
    def around(cls, poses: list[Array], frame: Size) -> "Canvas":
        """For frames at `poses` against the median one."""
        reached = np.stack([np.linalg.solve(pose, corners(frame))[:2] for pose in poses])
        ends, rank = np.array(frame[::-1]) - 1, min(LEAST_FRAMES, len(poses)) - 1
        before, after = (
            np.clip(np.rint(np.sort(beyond, axis=0)[-1 - rank]), 0, MARGIN * ends).astype(int).tolist()
            for beyond in (-reached.min(axis=2), reached.max(axis=2) - ends)
        )
        return cls((frame[0] + before[1] + after[1], frame[1] + before[0] + after[0]), frame, *before)

    @property
    def home(self) -> Array:
        """The median pose, against the canvas."""
        return shifted(-self.left, -self.top)

    def crop(self, image: Array) -> Array:
        """The part of an image that a frame at the median pose shows."""
        return image[..., self.top : self.top + self.frame[0], self.left : self.left + self.frame[1]]

    def stabilised(self, sample: Array, index: Array, poses: list[Array]) -> Array:
        """The frames `sample[index]` on the canvas. What one does not show is taken from another."""
        if self.size == self.frame and all(np.array_equal(pose, IDENTITY) for pose in poses):
            return sample[index]
        frames = np.empty((len(index), sample.shape[1], *self.size), sample.dtype)
        spread(lambda j, _: np.copyto(frames[j], warp(sample[index[j]], poses[j], self.size)), len(index))
        rows, columns = map(np.arange, self.size)
        order = np.argsort(np.arange(len(index)) * GOLDEN % 1)
        for before, j in zip([*order, *order], [*order[1:], *order], strict=False):
            np.copyto(
                frames[j],
                frames[before],
                where=~within(poses[j], self.frame, rows, columns, border(self.frame)),
            )
        return frames
