"""The robust method's background of a few frames, each in its own view, pose and light."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...bmd.factors import Terms
from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import Grid
from .camera.canvas import border
from .camera.poses import IDENTITY
from .camera.warp import warp, within
from .diagnostics import LOG
from .error_tolerance import compensate_edges, compensate_light
from .model import BackgroundEstimate


class FrameBackground(NamedTuple):
    terms: Terms  # On its view's canvas.
    pose: Array | None  # None if the canvas is the frame.
    is_gray: bool  # The frame has lost the plate's colour, as under infrared.
    residual_light: tuple[Array, Array, Array, Grid] | None  # What `compensate_light` takes, if there is any.
    record: tuple[float, ...]  # A row of the log.


@dataclass(frozen=True)
class RobustEstimate(BackgroundEstimate):
    backgrounds: list[FrameBackground]
    shape: tuple[int, ...]  # Channels, height and width.

    def __len__(self) -> int:
        return len(self.backgrounds)

    @property
    def terms(self) -> Terms | None:
        first = self.backgrounds[0].terms.images
        exact = all(one.pose is None and one.terms.images is first for one in self.backgrounds)
        return Terms.in_turn([one.terms for one in self.backgrounds]) if exact else None

    def render(self, dtype: DTypeLike = np.float32) -> Array:
        if terms := self.terms:
            return terms.render(dtype)
        frames = np.empty((len(self), *self.shape), dtype)

        def render_one(j: int, _: int) -> None:
            terms, pose, *_rest = self.backgrounds[j]
            (canvas,) = terms.render(dtype)
            frames[j] = canvas if pose is None else warp(canvas, np.linalg.inv(pose), self.shape[1:])

        spread(render_one, len(self))
        return frames

    @cached_property
    def log(self) -> Array:
        return np.array([one.record for one in self.backgrounds], LOG)

    @property
    def states(self) -> Array:
        return np.array([one.is_gray for one in self.backgrounds], np.int64)

    def expected(self, frames: Array, rendered: Array) -> Array:
        blank = self.log["blank"]
        if not (blank.any() or any(one.pose is not None or one.residual_light for one in self.backgrounds)):
            return rendered
        expected, size = rendered.copy(), self.shape[1:]
        rows, columns = map(np.arange, size)
        inner = within(IDENTITY, size, rows, columns, border(size))

        def compensate(j: int, _: int) -> None:
            one = self.backgrounds[j]
            if one.pose is not None:
                compensate_edges(frames[j], rendered[j], expected[j])
                on_canvas = within(np.linalg.inv(one.pose), one.terms.shape[2:], rows, columns)
                np.copyto(expected[j], frames[j], where=~(on_canvas & inner))
            elif one.residual_light:
                compensate_light(*one.residual_light, expected[j])

        spread(compensate, len(self))
        expected[blank] = frames[blank]
        return expected
