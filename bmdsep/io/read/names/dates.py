"""Dates and times of day in names, in the usual spellings."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

_MONTHS = [  # In English, and as German, French and Spanish shorten them.
    "jan(?:uary?|v)?|ene",
    "feb(?:ruary?)?|févr?",
    "mar(?:ch|s)?|märz?|mrz",
    "apr(?:il)?|avr|abr",
    "ma[yi]",
    "jun[ei]?|juin",
    "jul[yi]?|juil",
    "aug(?:ust)?|août|ago",
    "sep(?:t|tember)?",
    "o[ck]t(?:ober)?",
    "nov(?:ember)?",
    "de[cz](?:ember)?|déc|dic",
]
_HOUR, _SIXTY = r"(?:[01]\d|2[0-3])", r"[0-5]\d"
_PARTS = {
    "Y": r"(?P<y>(?:19|20)\d\d)",
    "y": r"(?P<y>\d\d)",
    "m": r"(?P<m>\d\d?)",
    "M": r"(?P<m>\d\d)",
    "d": r"(?P<d>\d\d?)",
    "D": r"(?P<d>\d\d)",
    "b": rf"(?<![a-z])(?P<m>{'|'.join(_MONTHS)})(?![a-z])",
    "-": r"(?P<mark>[\W_])",
    "=": r"(?P=mark)",
    "~": r"(?:st|nd|rd|th)?[\W_]*",
    "*": r"\D\d\d?\D\d\d\D\d\d\D(?:[a-z]{3,4}\D)?",  # A time and its zone, as `date` prints them.
    "+": rf"(?:(?={_HOUR}(?:{_SIXTY}(?:{_SIXTY}\d{{0,6}})?)?(?!\d))|(?!\d))",  # A time may follow at once.
    "!": rf"(?={_HOUR}{_SIXTY}(?:{_SIXTY})?(?!\d))",  # It must.
    "@": rf"(?=[_ t]{_HOUR}\D?{_SIXTY}(?:{_SIXTY})?(?!x?\d))",  # It must, after a mark.
    "$": r"(?!x?\d)",  # Nor is 1920x1080 a year.
}
# A row is tried only if none above it fits. The spellings of one row may be mistaken for each other.
_SPELLINGS = [
    "Y~b~d$ d~b~Y+ b~d$~Y$ b~d*Y$",
    "Y-m=d$ d-m=Y$ m-d=Y$",
    "YMD+ DMY+ MDY+",
    "Y-d=m$",
    "d~b~y$ b-d=y$ b~d$ d~b",
    "y-m=d$ d-m=y$ m-d=y$",
    "yMD$ DMy$ MDy$",
    "yMD! DMy! MDy!",
    "M-D@ D-M@ MD@ DM@",
    "b~Y$ Y~b M-Y$",
]
_WORDS = {"y": "year", "m": "month", "b": "month", "d": "day"}
_TWELVE = r"(?P<hour>1[0-2]|0?[1-9])(?P<rest>(?P<mark>[-_.: h]?)[0-5]\d(?:(?P=mark)[0-5]\d)?)"
_HALF = r"(?P<half>[ap])\.?m(?![a-z])"
_HALF_DAYS = [
    re.compile(rf"(?<!\d){_TWELVE}[-_ \u202f]?{_HALF}"),
    re.compile(rf"(?<![a-z]){_HALF}[-_ ]?{_TWELVE}(?!\d)"),
    re.compile(rf"(?<![a-z\d])(?P<hour>1[0-2]|0?[1-9])(?P<rest>)[-_ \u202f]?{_HALF}"),
]
_YEAR = 366  # Days of the year 2000, which stands in where a name has none.


class Dated(NamedTuple):
    """One name."""

    day: int
    before: str  # What is left of it on either side, with its time of day on 24 hours.
    after: str


def on_24_hours(stem: str) -> str:
    """1.05.00 pm as 13.05.00."""

    def turned(match: re.Match[str]) -> str:
        return f"{int(match['hour']) % 12 + 12 * (match['half'] == 'p'):02}{match['rest']}"

    for pattern in _HALF_DAYS if "m" in stem else ():
        stem = pattern.sub(turned, stem)
    return stem


def readings(stems: Sequence[str]) -> list[tuple[str, list[Dated]]]:
    """Each spelling that fits every name, with the one whose dates lie closest together first."""
    for row in _SPELLINGS:
        if found := [fit for spelling in row.split() for fit in _fitting(spelling, stems)]:
            found.sort(key=lambda fit: _days(fit[2]))
            if "Y" in row and not _days(found[0][2]):  # It may be a serial number, beside the real date.
                fixed = found[0][1]
                found = [fit for fit in found if _days(fit[2]) and not fit[1] & fixed] or found
            return [(words, dated) for words, _, dated in found]
    return []


def _days(dated: list[Dated]) -> int:
    return max(dated).day - min(dated).day


def _fitting(spelling: str, stems: Sequence[str]) -> Iterator[tuple[str, set[int], list[Dated]]]:
    """For each place where it fits: the spelling in words, the place in the first name, and the dates."""
    pattern = re.compile(r"(?<!\d)" * (spelling[0] != "b") + "".join(_PARTS[part] for part in spelling))
    words = "-".join(_WORDS[part] for part in spelling.lower() if part in _WORDS)
    for place, first in enumerate(_matches(pattern, stems[0])):
        try:
            dated = [_dated(_matches(pattern, stem)[place]) for stem in stems]
        except (ValueError, IndexError):
            continue
        years = {date.fromordinal(day).year for day, _, _ in dated}
        # Two digits that change freely are more likely seconds, or a count, than a year.
        if "y" not in spelling or max(years) - min(years) <= 1:
            yield words, set(range(*first.span())), dated if "year" in words else _over_new_year(dated)


def _matches(pattern: re.Pattern[str], stem: str) -> list[re.Match[str]]:
    """Also those that overlap."""
    found: list[re.Match[str]] = []
    while match := pattern.search(stem, found[-1].start() + 1 if found else 0):
        found.append(match)
    return found


def _dated(match: re.Match[str]) -> Dated:
    stem, fields = match.string, match.groupdict()
    year, month = int(fields.get("y", 0)), fields["m"]
    if not month.isdecimal():
        month = next(n for n, names in enumerate(_MONTHS, 1) if re.fullmatch(names, month))
    day = date(year + 2000 * (year < 100), int(month), int(fields.get("d", 1)))
    ends = sorted(match.span(field) for field in "ymd" if field in fields)
    after = stem[ends[-2][1] : ends[-1][0]] + stem[ends[-1][1] :]
    return Dated(day.toordinal(), on_24_hours(stem[: match.start()]), on_24_hours(after))


def _over_new_year(dated: list[Dated]) -> list[Dated]:
    """Days without a year begin after their longest gap, if that is far longer than the one at its turn."""
    days = sorted({day for day, _, _ in dated})
    gap, first = max(((b - a, b) for a, b in pairwise(days)), default=(0, 0))
    if gap <= 2 * (days[0] + _YEAR - days[-1]):
        return dated
    return [one._replace(day=one.day + _YEAR * (one.day < first)) for one in dated]
