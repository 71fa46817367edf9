"""What is known of a run before its first block is split."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ..io.read.blocks import Timeline
from ..io.read.clip import Blocks
from ..io.read.description import Description
from ..pipeline.learning import SceneModel
from ..pipeline.plan import Plan
from ..pipeline.regions_and_plate import Priors


class FirstPass(NamedTuple):
    timeline: Timeline
    scene: SceneModel


@dataclass(frozen=True)
class Run:
    about: Description
    plan: Plan
    priors: Priors
    again: Callable[[], Blocks]  # For what can be cut from the clip only once all of it is judged.
    first_pass: FirstPass | None = None  # A scan has none.

    @property
    def timeline(self) -> Timeline:
        assert self.first_pass, "a scan knows its timeline only at the end"
        return self.first_pass.timeline
