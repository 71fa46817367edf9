"""What every output of `separate` is given, and has to do."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..io.read.blocks import Timeline
from ..io.read.clip import Blocks
from ..io.read.description import Description
from ..pipeline.guides import Guides
from ..pipeline.layers import Layers
from ..pipeline.learning import Scene
from ..pipeline.recipe import Need, Recipe
from ..settings.separating import Separating
from .report import Findings
from .totals import Totals


@dataclass(frozen=True)
class Run:
    """What is known before the first block is split."""

    about: Description
    timeline: Timeline
    recipe: Recipe
    guides: Guides
    scene: Scene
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

    def finish(self, totals: Totals) -> Findings:
        """Complete the file."""
        return Findings()

    def close(self) -> None:
        pass
