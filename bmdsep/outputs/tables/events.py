"""events.csv: when something moved."""

from collections.abc import Iterable
from pathlib import Path

from ...pipeline.plan import Need
from ...settings.separating import Separating
from ...tracking.events import Event
from ..output import Output
from ..report import Findings
from ..run_statistics import RunStatistics
from .event_rows import COLUMNS, cells_of, row_of


class Events(Output):
    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK

    def finish(self, statistics: RunStatistics) -> Findings:
        write_events(self.path, statistics.events)
        return Findings()


def write_events(path: Path, events: Iterable[Event]) -> None:
    rows = COLUMNS, *(cells_of(row_of(event)) for event in events)
    path.write_text("".join(",".join(row) + "\n" for row in rows), encoding="ascii", newline="")
