"""What every output of `separate`, `scan` and `track` has to do."""

from pathlib import Path

from ..pipeline.layers import Layers
from ..pipeline.plan import Need
from ..settings.separating import Separating
from .report import Findings
from .run import Run
from .run_statistics import RunStatistics


class Output:
    """It sees every block of layers, and is then finished. It is closed on any exit."""

    comes_last = False  # It sees each block after the other outputs.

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
