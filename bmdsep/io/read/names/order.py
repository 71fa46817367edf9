"""Putting files in the order that their names mean."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from .dates import Dated, on_24_hours, readings
from .numbering import by_value, naming_faults, varying

_CLOCK = re.compile(r"(?<!\d)([01]\d|2[0-3])[-_.:h]?([0-5]\d)(?:[-_.:m]?([0-5]\d))?(?!\d)")
_DAY = 86400  # Seconds.
_JUMP = 10  # How many times larger than all others the gap is, where a counter has started again.


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts 2 before 10, whatever the case or Unicode form."""
    parts = re.split("([0-9]+)", unicodedata.normalize("NFC", name).casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def naturally(paths: Sequence[Path]) -> list[Path]:
    return sorted(paths, key=lambda path: (natural_key(path.stem), path.name))


def is_shell_order(names: Sequence[str]) -> bool:
    """Whether the names stand as a shell's * leaves them, in one locale or another."""
    spellings = str, str.casefold, lambda name: re.sub(r"[\W_]", "", name.casefold())
    return any(all(a <= b for a, b in pairwise(map(spelt, names))) for spelt in spellings)


def in_order(paths: Sequence[Path]) -> tuple[list[Path], list[str], list[str]]:
    """The files of one folder in order of time, with faults, and with remarks on what had to be guessed."""
    paths = naturally(paths)
    stems = [unicodedata.normalize("NFC", path.stem).casefold() for path in paths]
    found = readings(stems)
    orders = [_by_moment(paths, dated) for _, dated in found]
    differ = any(order != orders[0] for order in orders)
    if found and (differ or orders[0] != paths or len({one.day for one in found[0][1]}) > 1):
        remark = f"its dates can be read in several ways, and were taken as {found[0][0]}{_span(orders[0])}"
        return orders[0], [], [remark] * differ
    if not found and (turned := list(map(on_24_hours, stems))) != stems:
        return [path for _, path in sorted(zip(map(natural_key, turned), paths, strict=True))], [], []
    paths = by_value(paths)
    if first := _restart(paths, dated=bool(found)):
        paths, remark = paths[first:] + paths[:first], "its numbering seems to start again, and was taken so"
        faults = naming_faults(paths[:-first]) or naming_faults(paths[-first:])
        return paths, faults, [remark + _span(paths)]
    return paths, naming_faults(paths), []


def _by_moment(paths: list[Path], dated: list[Dated]) -> list[Path]:
    """A time right after the date counts before the rest of a name, if no two names have the same."""
    clocks = [(one.day, match[0]) for one in dated if (match := _CLOCK.match(one.after.lstrip("-_. t")))]
    timed = len(set(clocks)) == len(dated)
    keys = [(day, natural_key(after if timed else f"{before} {after}")) for day, before, after in dated]
    return [path for _, path in sorted(zip(keys, paths, strict=True))]


def _span(paths: Sequence[Path]) -> str:
    return f": from {paths[0].name} to {paths[-1].name}"


def _restart(paths: list[Path], *, dated: bool) -> int:
    """Where the files begin, if they hold both ends of a counter or of a day, and nothing between."""
    numbers = varying(paths)
    if numbers and all(map(str.isdecimal, numbers)):
        values, digits = list(map(int, numbers)), len(numbers[-1])
        for period in *(10**n for n in range(digits, 1, -1)), 2**16, 2**15, 2**8:
            base = values[0] // period * period  # Such as a folder's number, in P1009999.
            whole = digits > 2 and period in (10**digits, 2**16)
            if first := _after_gap([value - base for value in values], period, runs_on=not whole):
                return first
    clocks = [] if dated else [_CLOCK.search(path.stem) for path in paths]
    seconds = [3600 * int(m[1]) + 60 * int(m[2]) + int(m[3] or 0) for m in clocks if m]
    is_clock = len(seconds) == len(paths) and seconds == sorted(seconds)
    return _after_gap(seconds, _DAY, runs_on=True) if is_clock else 0


def _after_gap(values: list[int], period: int, *, runs_on: bool = False) -> int:
    """With `runs_on`, the step around the end must be like the others, as the period is less sure."""
    gaps = [b - a for a, b in pairwise(values)]
    if len(gaps) < 2 or values[-1] >= period:
        return 0
    *others, widest = sorted(gaps)
    around = values[0] + period - values[-1]
    near = around <= 2 * others[-1] if runs_on else around * _JUMP < widest
    return gaps.index(widest) + 1 if near and widest > max(period / 2, _JUMP * others[-1]) else 0
