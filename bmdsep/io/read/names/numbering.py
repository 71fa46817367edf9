"""What the numbers in a series of names say."""

import re
from collections import Counter
from itertools import pairwise
from pathlib import Path

_NUMBER = re.compile(r"((?:(?<![^_ =])-)?[0-9]+(?:\.[0-9]+)?)")  # A dash after a letter is no minus sign.


def usual_form(paths: list[Path]) -> tuple[str, int]:
    """The commonest name once numbers are replaced by #, and how many have it."""
    return Counter(map(_form, paths)).most_common(1)[0] if paths else ("", 0)


def _form(path: Path) -> str:
    return _NUMBER.sub("#", path.stem.casefold())


def varying(paths: list[Path]) -> list[str]:
    """The one number that differs between names that are otherwise equal, or else nothing."""
    if usual_form(paths)[1] < len(paths):
        return []
    columns = zip(*(_NUMBER.findall(path.stem.casefold()) for path in paths), strict=False)
    varying = [list(column) for column in columns if len(set(column)) > 1]
    return varying[0] if len(varying) == 1 else []


def by_value(paths: list[Path]) -> list[Path]:
    """Paths in natural order, put in order of value where they bear times such as -1, 0.25 and 0.5."""
    numbers = varying(paths)
    if not numbers or all(number.startswith("-") for number in numbers):
        return paths
    parts = [number.partition(".") for number in numbers]
    steps = [int(b[2]) - int(a[2]) for a, b in pairwise(parts) if a[0] == b[0] and a[2] and b[2]]
    if steps and set(steps) == {1}:  # 1.9, 1.10 and 1.11 are a count within a count.
        return paths
    return [path for _, path in sorted(zip(numbers, paths, strict=True), key=lambda pair: float(pair[0]))]


def naming_faults(paths: list[Path]) -> list[str]:
    """Point out a file that looks like no frame of the series, and a gap in an otherwise full count."""
    form, share = usual_form(paths)
    if len(paths) / 2 <= share < len(paths) and share > 1:
        odd = next(path for path in paths if _form(path) != form)
        return [
            f"{odd.name} is named unlike the other frames, and was read as one. If it is none, move it away"
        ]
    steps = [abs(float(b) - float(a)) for a, b in pairwise(varying(paths))]
    if len(steps) > 2 and len(steps) * 0.75 <= steps.count(1) < len(steps):
        where = next(index for index, step in enumerate(steps) if step != 1)
        return [f"its numbering does not run on from {paths[where].name} to {paths[where + 1].name}"]
    return []
