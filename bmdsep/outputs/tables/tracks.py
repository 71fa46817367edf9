"""tracks.csv, objects.csv and crossings.csv: where each subject went."""

from pathlib import Path

from ...compute.arrays import Array
from ...pipeline.layers import Layers
from ...pipeline.plan import Need
from ...settings.separating import Separating
from ...tracking.rows import NO_ROWS
from ..output import Output
from ..report import Findings, Report
from ..run import Run
from ..run_statistics import RunStatistics

_FORMS = {"time": ".6f", "start": ".6f", "end": ".6f", "cx": ".2f", "cy": ".2f"}


class _TrackTable(Output):
    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK


class Tracks(_TrackTable):
    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        self._file = path.open("w", encoding="ascii", newline="")
        self._file.write(_header(NO_ROWS))

    def add(self, layers: Layers) -> None:
        self._file.write(_lines(layers.tracks))
        self._file.flush()

    def close(self) -> None:
        self._file.close()


class Objects(_TrackTable):
    def finish(self, statistics: RunStatistics) -> Findings:
        table = statistics.paths.table()
        self.path.write_text(_header(table) + _lines(table), encoding="ascii", newline="")
        return Findings({"subjects": len(table), "subject_list": _records(table)})


class Crossings(_TrackTable):
    def finish(self, statistics: RunStatistics) -> Findings:
        table = statistics.crossings.table()
        self.path.write_text(_header(table) + _lines(table), encoding="ascii", newline="")
        totals = []
        for line in range(1, len(self.run.plan.separating.line) + 1):
            directions = table["direction"][table["line"] == line].tolist()
            totals.append({"line": line, "positive": directions.count(1), "negative": directions.count(-1)})
        return Findings({"crossings": totals})


def _header(table: Array) -> str:
    return ",".join(table.dtype.names or ()) + "\n"


def _lines(table: Array) -> str:
    forms = (
        "d" if table.dtype[name].kind == "i" else _FORMS.get(name, ".6g") for name in table.dtype.names or ()
    )
    line = ",".join(f"{{:{form}}}" for form in forms) + "\n"
    return "".join(line.format(*row) for row in table.tolist())


def _records(table: Array) -> list[Report]:
    names = table.dtype.names or ()
    return [{name: round(value, 6) for name, value in zip(names, row, strict=True)} for row in table.tolist()]
