"""What a separation has to work out, and in how much memory."""

from dataclasses import dataclass, replace
from enum import Flag, auto

from ..io.read.description import Description
from ..progress import Meter
from ..separation.background.methods import Method, choose_method
from ..settings.resources import Resources
from ..settings.separating import Separating
from ..settings.solving import PAPER, Solving
from .factoring.masked_fit import masked_fit_bytes
from .factoring.solver import Fitter
from .memory import MemoryPlan, default_memory, frames_within

_SCRATCH_FRAMES = 96  # The scene, the blocks in flight and the encoders' queues take about this many frames.
_MOST_KEPT, _FEW = 1024, 384  # Frames of a sample that may be the whole clip, and of one that can't.
# The rough cost of each step for a frame, for the progress bar alone.
_READ, _LEARN, _SPLIT, _FIT, _PAPER_FIT = 3, 1, 6, 10, 25


class Need(Flag):
    """What an output needs beyond the scene."""

    NOTHING = 0
    BACKGROUND = auto()  # That of every frame.
    MASK = auto()
    TERMS = auto()  # The decomposition of each segment.

    @classmethod
    def for_foreground(cls, kind: str) -> "Need":
        return {"cutout": cls.MASK, "residual": cls.BACKGROUND, "model": cls.TERMS}[kind]


@dataclass(frozen=True)
class Plan:
    separating: Separating
    method: Method
    needs: Need
    fitter: Fitter
    memory_plan: MemoryPlan
    resources: Resources

    @classmethod
    def of(
        cls, about: Description, needs: Need, separating: Separating, solving: Solving, resources: Resources
    ) -> "Plan":
        method = choose_method(separating, solving)
        fitter = Fitter.of(about, solving, resources, method.solving or PAPER)
        fits = method.learns_by_fit or Need.TERMS in needs
        scratch = _SCRATCH_FRAMES * about.frame_bytes
        memory_plan = MemoryPlan.of(about, resources, lambda frames: scratch + fits * fitter.need(frames))
        return cls(separating, method, needs, fitter, memory_plan, resources).needing(needs)

    def needing(self, needs: Need) -> "Plan":
        """For other `needs`, and all that they need in turn."""
        plan = replace(self, needs=needs)
        return replace(plan, needs=needs | Need.MASK) if plan.is_masked_fit else plan

    @property
    def is_masked_fit(self) -> bool:
        """Whether foreground terms are fitted, and only to what moves.

        To be shown as the foreground, or to reach a target, they are fitted to every pixel.
        """
        every_pixel = self.separating.foreground == "model" or self.fitter.solving.target_error is not None
        return Need.TERMS in self.needs and not (self.method.learns_by_fit or every_pixel)

    @property
    def sample_size(self) -> int:
        """The most frames in the sample. One that is the whole clip saves the second reading."""
        if not self.method.learns_from_few:
            return self.memory_plan.capacity
        most = min(self.memory_plan.capacity, _MOST_KEPT)
        return most if (self.fitter.about.count or 0) <= most else min(most, _FEW)

    def masked_fit_length(self, count: int) -> int:
        """The length of segments that hold no frames."""
        about, sample = self.fitter.about, count if count <= self.sample_size else 0
        fixed = (_SCRATCH_FRAMES + sample) * about.frame_bytes
        capacity = frames_within(
            self.resources.memory or default_memory(),
            lambda frames: fixed + masked_fit_bytes(self.fitter.most, frames, about.shape),
        )
        return replace(self.memory_plan, capacity=capacity).length(count)

    def segment_length(self, count: int) -> int:
        return self.memory_plan.length(count, multiple=self.method.window)

    def stages(self, meter: Meter) -> list[Meter]:
        """The progress of sampling, learning and splitting."""
        learning = _PAPER_FIT if self.method.learns_by_fit else _LEARN
        return meter.stages(
            _READ,
            learning,
            _SPLIT * bool(self.needs) + _FIT * (Need.TERMS in self.needs and not self.is_masked_fit),
        )
