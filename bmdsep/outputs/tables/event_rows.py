"""An event as a row of a table. Imports nothing heavy."""

from typing import TYPE_CHECKING

from ..report import Report

if TYPE_CHECKING:
    from ...tracking.events import Event

FIRST_COLUMNS = "first", "last", "start", "end", "peak_frame", "peak_fraction", "x", "y", "width", "height"
COLUMNS = *FIRST_COLUMNS, "clock", "subjects"  # The rows in an older batch's receipts have only the first.


def row_of(event: "Event") -> Report:
    times, peak = (round(event.start, 6), round(event.end, 6)), round(event.peak_fraction, 8)
    clock = event.clock and event.clock.isoformat(timespec="milliseconds")
    values = event.first, event.last, *times, event.peak_frame, peak, *event.box, clock, event.subjects
    return dict(zip(COLUMNS, values, strict=True))


def cells_of(row: Report) -> list[str]:
    """With the digits of motion.csv. What is not known is empty."""
    forms = {"start": ".6f", "end": ".6f", "peak_fraction": ".8f"}
    return ["" if row.get(name) is None else format(row[name], forms.get(name, "")) for name in COLUMNS]
