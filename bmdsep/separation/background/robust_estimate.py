"""The robust method's background of a few frames, each in its own view, pose and light."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...bmd.terms import Terms
from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import Grid
from .camera.canvas import rim
from .camera.poses import SAME
from .camera.warp import warp, within
from .compensation import compensate_edges, compensate_light
from .diagnostics import LOG
from .model import BackgroundEstimate

DARKER = 1.5  # Stops from one state of the light to the next.
DARK_STATES = 3


class Placed(NamedTuple):
    """The background of one frame."""

    terms: Terms  # On its view's canvas.
    pose: Array | None  # None if the canvas is the frame.
    is_soft: bool  # Its edges are not exactly known, as the camera or the focus moves.
    is_gray: bool  # The frame has lost the plate's colour.
    relight: tuple[Array, Array, Array, Grid] | None  # What `compensate_light` takes, if light is left over.
    record: tuple[float, ...]  # A row of the log.


@dataclass(frozen=True)
class RobustEstimate(BackgroundEstimate):
    placed: list[Placed]
    shape: tuple[int, ...]  # Channels, height and width.

    def __len__(self) -> int:
        return len(self.placed)

    @property
    def terms(self) -> Terms | None:
        first = self.placed[0].terms.images
        exact = all(one.pose is None and one.terms.images is first for one in self.placed)
        return Terms.in_turn([one.terms for one in self.placed]) if exact else None

    def render(self, dtype: DTypeLike = np.float32) -> Array:
        if terms := self.terms:
            return terms.render(dtype)
        frames = np.empty((len(self), *self.shape), dtype)

        def one(j: int, _: int) -> None:
            terms, pose, *_rest = self.placed[j]
            (canvas,) = terms.render(dtype)
            frames[j] = canvas if pose is None else warp(canvas, np.linalg.inv(pose), self.shape[1:])

        spread(one, len(self))
        return frames

    @cached_property
    def log(self) -> Array:
        return np.array([one.record for one in self.placed], LOG)

    @property
    def states(self) -> Array:
        stops = -np.log2(np.clip(self.log["light"], 1e-3, 1))
        darkness = np.minimum(np.rint(stops / DARKER), DARK_STATES - 1).astype(np.int64)
        return darkness + DARK_STATES * np.array([one.is_gray for one in self.placed])

    def expected(self, frames: Array, rendered: Array) -> Array:
        blank = self.log["blank"]
        if not (blank.any() or any(one.is_soft or one.relight for one in self.placed)):
            return rendered
        expected = rendered.copy()
        rows, columns = map(np.arange, self.shape[1:])
        edge = rim(self.shape[1:])
        inner = within(SAME, self.shape[1:], rows, columns, edge)

        def one(j: int, _: int) -> None:
            placed = self.placed[j]
            if placed.is_soft:
                compensate_edges(frames[j], rendered[j], expected[j])
            if placed.relight:
                compensate_light(*placed.relight, expected[j])
            if placed.pose is not None:
                known = within(np.linalg.inv(placed.pose), placed.terms.shape[2:], rows, columns)
                np.copyto(expected[j], frames[j], where=~(known & inner))

        spread(one, len(self))
        expected[blank] = frames[blank]
        return expected
