"""Events as a table on the terminal."""

from ..outputs.report import Report
from ..settings.times import as_clock

_HEADER = f"{'start':<10}  {'end':<10}  {'first':>7}  {'last':>7}  {'peak':>6}  {'box':<19}"
_DATE = len("2026-01-01T00:00:00+00:00")
_MOST_LISTED = 20


def header(row: Report) -> str:
    """Only events with a date get a column for it."""
    return _HEADER + f"  {'clock':<{_DATE}}" * bool(row.get("clock"))


def event_line(row: Report) -> str:
    """The box is written as --roi and --ignore take it."""
    box, date = "{x},{y},{width},{height}".format(**row), row.get("clock") or ""
    times = f"{as_clock(row['start'])}  {as_clock(row['end'])}"
    line = f"{times}  {row['first']:>7}  {row['last']:>7}  {row['peak_fraction']:>6.1%}  {box:<19}"
    whole, _, fraction = date.partition(".")
    return line + f"  {whole + fraction[3:]:<{_DATE}}" * bool(date)


def first_events(rows: list[Report]) -> list[str]:
    """A table that fits a screen."""
    lines = [header(rows[0]), *map(event_line, rows[:_MOST_LISTED])] if rows else []
    return [line.rstrip() for line in lines] + [f"and {len(rows) - _MOST_LISTED} more"] * (
        len(rows) > _MOST_LISTED
    )
