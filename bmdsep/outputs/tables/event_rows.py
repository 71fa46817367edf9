"""An event as a row of a table. Imports nothing heavy."""

from typing import TYPE_CHECKING

from ..report import Report

if TYPE_CHECKING:
    from ...tracking.events import Event

COLUMNS = (
    "first",
    "last",
    "start",
    "end",
    "peak_frame",
    "peak_fraction",
    "x",
    "y",
    "width",
    "height",
    "subjects",
)


def row_of(event: "Event") -> Report:
    times, peak = (round(event.start, 6), round(event.end, 6)), round(event.peak_fraction, 8)
    return dict(
        zip(
            COLUMNS,
            (event.first, event.last, *times, event.peak_frame, peak, *event.box, event.subjects),
            strict=True,
        )
    )


def cells_of(row: Report) -> list[str]:
    """With the digits of motion.csv."""
    forms = {"start": ".6f", "end": ".6f", "peak_fraction": ".8f"}
    return [format(row.get(column, ""), forms.get(column, "")) for column in COLUMNS]


def clock(seconds: float) -> str:
    """As a player shows it: 01:02:03.4."""
    minutes, tenths = divmod(max(0, round(10 * seconds)), 600)
    return f"{minutes // 60:02}:{minutes % 60:02}:{tenths / 10:04.1f}"
