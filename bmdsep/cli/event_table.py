"""Events as a table on the terminal."""

from ..outputs.report import Report
from ..outputs.tables.event_rows import clock

HEADER = f"{'start':<10}  {'end':<10}  {'first':>7}  {'last':>7}  {'peak':>6}  {'box':<19}"
_MOST_LISTED = 20


def event_line(row: Report) -> str:
    """The box is written as --roi and --ignore take it."""
    box = "{x},{y},{width},{height}".format(**row)
    times = f"{clock(row['start'])}  {clock(row['end'])}"
    return f"{times}  {row['first']:>7}  {row['last']:>7}  {row['peak_fraction']:>6.1%}  {box:<19}"


def first_events(rows: list[Report]) -> list[str]:
    """A table that fits a screen."""
    lines = [line.rstrip() for line in (HEADER, *map(event_line, rows[:_MOST_LISTED]))] if rows else []
    return lines + [f"and {len(rows) - _MOST_LISTED} more"] * (len(rows) > _MOST_LISTED)
