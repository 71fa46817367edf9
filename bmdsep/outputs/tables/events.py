"""events.csv: when something moved. Each row is added as its event closes."""

import os
from collections.abc import Iterable
from pathlib import Path

from ...pipeline.layers import Layers
from ...pipeline.plan import Need
from ...settings.separating import Separating
from ..output import Output
from ..run import Run
from .event_rows import COLUMNS, cells_of, row_of


class Events(Output):
    comes_last = True  # A row on the disk then has its clip there too.

    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        self._append([COLUMNS])

    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK

    def add(self, layers: Layers) -> None:
        if layers.events:
            self._append(cells_of(row_of(event)) for event in layers.events)

    def _append(self, rows: Iterable[Iterable[str]]) -> None:
        with self.path.open("ab") as file:
            file.write("".join(",".join(row) + "\n" for row in rows).encode("ascii"))
            if self.run.about.is_live:
                file.flush()
                os.fsync(file.fileno())
