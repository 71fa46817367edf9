"""Subjects and line crossings as text on the terminal."""

from ..outputs.report import Report
from ..settings.times import as_clock

_HEADER = f"{'id':>5}  {'start':<10}  {'end':<10}  {'length':>9}  {'speed':>9}  {'area':>9}"
_MOST_LISTED = 40


def first_subjects(rows: list[Report]) -> list[str]:
    """A table that fits a screen."""
    lines = [
        f"{row['id']:>5}  {as_clock(row['start'])}  {as_clock(row['end'])}"
        + "".join(
            f"  {row[key]:>9.{max(0, 4 - len(str(int(row[key]))))}f}" for key in ("length", "speed", "area")
        )
        for row in rows[:_MOST_LISTED]
    ]
    more = [f"and {len(rows) - _MOST_LISTED} more, in objects.csv"] * (len(rows) > _MOST_LISTED)
    return [_HEADER, *lines, *more] if rows else []


def crossing_totals(report: Report) -> list[str]:
    name = f"{report['input']}: " if "status" in report else ""
    form = "line {line}: {positive} in direction 1, {negative} in direction -1"
    return [name + form.format(**total) for total in report.get("crossings", [])]
