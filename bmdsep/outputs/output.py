"""What every output of `separate` is given, and has to do."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..io.read.blocks import Timeline
from ..io.read.clip import Blocks
from ..io.read.description import Description
from ..pipeline.layers import Layers
from ..pipeline.learning import SceneModel
from ..pipeline.plan import Need, Plan
from ..pipeline.priors import Priors
from ..settings.separating import Separating
from .report import Findings
from .run_statistics import RunStatistics


@dataclass(frozen=True)
class Run:
    """What is known before the first block is split."""

    about: Description
    timeline: Timeline
    plan: Plan
    priors: Priors
    scene: SceneModel
    again: Callable[[], Blocks]  # For what can be cut from the clip only once all of it is judged.


class Output:
    """It sees every block of layers, and is then finished. It is closed on any exit."""

    def __init__(self, path: Path, run: Run) -> None:
        self.path, self.run = path, run

    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.NOTHING

    def add(self, layers: Layers) -> None:
        pass

    def finish(self, statistics: RunStatistics) -> Findings:
        """Complete the file."""
        return Findings()

    def close(self) -> None:
        pass
