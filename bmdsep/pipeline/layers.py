"""A block of frames, with its layers."""

from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..bmd.factors import Terms
from ..compute.arrays import Array
from ..io.read.blocks import Block
from ..separation.background.model import BackgroundEstimate
from ..tracking.events import Event
from ..tracking.rows import NO_ROWS
from .factoring.solver import SegmentFit
from .learning import SceneModel


@dataclass(frozen=True)
class Layers:
    """Each step of splitting adds its part. Pictures are worked out when they are first asked for."""

    block: Block
    scene: SceneModel
    estimate: BackgroundEstimate
    masks: Array | None = None  # uint8 (frames, height, width), of 0 and 255.
    moving_terms: Terms | None = None
    fitted: SegmentFit | None = None  # One block of each segment brings the segment's decomposition.
    no_residual: float = 0.0  # Stands for the residual of a pixel that holds nothing.
    # A scan judges the middle frame of every `stride`, at a reduced size, and `block` has only those.
    stride: int = 1
    whole: Block | None = None  # All the frames that they stand for, without their pictures.
    fractions: tuple[float, ...] = ()  # Of each mask, the share that moves within the regions.
    # Tracking runs some seconds behind the frames, and catches up with the last block.
    tracks: Array = field(default_factory=NO_ROWS.copy)  # The rows that were settled with this block.
    events: tuple[Event, ...] = ()  # Those that closed with this block. All their rows have been given.
    open_since: float = 0.0  # No event that closes later starts before this time...
    open_peaks: frozenset[int] = frozenset()  # ...or has its peak in a frame so far that is not among these.
    is_crowded: bool = False  # Some frame so far had more blobs than are tracked.

    @property
    def span(self) -> Block:
        """The numbers and times of all the frames that these layers stand for."""
        return self.whole or self.block

    @property
    def nearest(self) -> Array:
        """For each frame of the `span`, the judged frame that stands for it."""
        return np.arange(len(self.span.numbers)) // self.stride

    @property
    def frames(self) -> Array:
        return self.block.frames

    @property
    def mask(self) -> Array:
        assert self.masks is not None, "no output said that it needs masks"
        return self.masks

    @cached_property
    def background(self) -> Array:
        """In the frames' own type: rounded for 8-bit clips."""
        return self.estimate.render(self.frames.dtype)

    @cached_property
    def exact_background(self) -> Array:
        return self.background if self.frames.dtype == np.float32 else self.estimate.render()

    @cached_property
    def gaps(self) -> Array | None:
        """True where the frames hold nothing (NaN). None if there is no such pixel."""
        if self.frames.dtype.kind != "f" or not np.isnan(self.frames.min()):
            return None
        return np.asarray(np.isnan(self.frames))

    @property
    def filled(self) -> Array:
        """The frames, with the background in their gaps."""
        return self.frames if self.gaps is None else np.where(self.gaps, self.background, self.frames)

    def foreground(self, kind: str) -> Array:
        if kind == "residual":
            return self._with_gaps(self.frames - self.exact_background, self.no_residual)
        if kind == "model":
            assert self.moving_terms is not None, "no output said that it needs terms"
            return self.moving_terms.render()
        mask = self.mask[:, None]
        if self.frames.dtype == np.uint8:
            return self.frames & mask
        return self._with_gaps(np.where(mask, self.frames, np.float32(0)), 0)

    def _with_gaps(self, picture: Array, value: float) -> Array:
        if self.gaps is not None:
            picture[self.gaps] = value
        return picture

    def having(self, **parts: Any) -> "Layers":
        """A copy with more parts, which keeps the pictures that were worked out so far."""
        layers = copy(self)
        vars(layers).update(parts)
        return layers
