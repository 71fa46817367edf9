"""A block of frames, with its layers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..bmd.terms import Terms
from ..compute.arrays import Array
from ..io.read.blocks import Block
from ..separation.background.model import BackgroundEstimate
from .factoring.solver import SegmentFit


@dataclass(frozen=True)
class Layers:
    """Each step of splitting adds its part. Pictures are worked out when they are first asked for."""

    block: Block
    estimate: BackgroundEstimate
    masks: Array | None = None  # uint8 (frames, height, width), of 0 and 255.
    moving_terms: Terms | None = None
    fitted: SegmentFit | None = None  # One block of each segment brings the segment's decomposition.
    no_residual: float = 0.0  # Stands for the residual of a pixel that holds nothing.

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

    def with_masks(self, masks: Array) -> "Layers":
        """A copy that keeps the pictures that were worked out so far."""
        layers = Layers(self.block, self.estimate)
        vars(layers).update(vars(self), masks=masks)
        return layers
