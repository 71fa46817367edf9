"""Dates in names, in the usual spellings."""

import re
from collections.abc import Iterator, Sequence
from datetime import date

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_WORDS = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    "|oct(?:ober)?|(?:nov|dec)(?:ember)?"
)
_PARTS = {
    "Y": r"(?P<y>(?:19|20)\d\d)",
    "y": r"(?P<y>\d\d)",
    "m": r"(?P<m>\d\d?)",
    "M": r"(?P<m>\d\d)",
    "d": r"(?P<d>\d\d?)",
    "D": r"(?P<d>\d\d)",
    "b": rf"(?<![a-z])(?P<m>{_WORDS})(?![a-z])",
    "-": r"[-_. ]",
    "~": r"(?:st|nd|rd|th)?[-_., ]*",
    "+": r"(?:(?=\d{4}(?:\d\d)?(?!\d))|(?!\d))",  # The time of day may follow at once.
    "$": r"(?!\d)",
}
# A row is tried only if none above it fits. The spellings of one row may be mistaken for each other.
_SPELLINGS = [
    {"Y~b~d$": "year, month, day", "d~b~Y$": "day, month, year", "b~d$~Y$": "month, day, year"},
    {"Y-m-d$": "year-month-day", "d-m-Y$": "day-month-year", "m-d-Y$": "month-day-year"},
    {"YMD+": "year-month-day", "DMY+": "day-month-year", "MDY+": "month-day-year"},
    {"d~b~y$": "day, month, year", "b~d$": "month, day", "d~b": "day, month"},
    {"y-m-d$": "year-month-day", "d-m-y$": "day-month-year", "m-d-y$": "month-day-year"},
    {"yMD$": "year-month-day", "DMy$": "day-month-year", "MDy$": "month-day-year"},
]
_HALF_DAY = re.compile(r"(?<!\d)(\d\d?)((?:[-_.: h]?\d\d){0,2}?)[-_ \u202f]?([ap])\.?m(?![a-z])")

Dated = list[tuple[date, str]]  # For each name, its date and what is left of it.


def on_24_hours(stem: str) -> str:
    """1.05.00 pm as 13.05.00."""

    def turned(match: re.Match[str]) -> str:
        return f"{int(match[1]) % 12 + 12 * (match[3] == 'p'):02}{match[2]}"

    return _HALF_DAY.sub(turned, stem)


def readings(stems: Sequence[str]) -> list[tuple[str, Dated]]:
    """Each spelling that fits every name, with the one whose dates lie closest together first."""
    for row in _SPELLINGS:
        if found := list(_fitting(row, stems)):
            return sorted(found, key=lambda item: max(item[1])[0] - min(item[1])[0])
    return []


def _fitting(row: dict[str, str], stems: Sequence[str]) -> Iterator[tuple[str, Dated]]:
    for spelling, words in row.items():
        pattern = re.compile(r"(?<!\d)" * (spelling[0] != "b") + "".join(_PARTS[part] for part in spelling))
        try:
            dated = [_dated(pattern, stem) for stem in stems]
        except ValueError:
            continue
        # Two digits that change freely are more likely seconds, or a count, than a year.
        if "y" not in spelling or max(dated)[0].year - min(dated)[0].year <= 1:
            yield words, dated


def _dated(pattern: re.Pattern[str], stem: str) -> tuple[date, str]:
    match = pattern.search(stem)
    if not match:
        raise ValueError(stem)
    year, month = int(match.groupdict().get("y", 0)), match["m"]
    number = int(month) if month.isdecimal() else _MONTHS.index(month[:3]) + 1
    return date(
        year + 2000 * (year < 100), number, int(match["d"])
    ), f"{stem[: match.start()]} {stem[match.end() :]}"
