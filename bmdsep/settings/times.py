"""A place in a clip, or a length: a whole number is frames, and text such as 90s or 1:30 is a time."""

import math
import re
from fractions import Fraction
from typing import Any

from ..errors import check
from .checks import flag

_NUMBER = r"([0-9]{1,9}(?:\.[0-9]{1,9})?|\.[0-9]{1,9})"
_CLOCK = re.compile(r"(?:([0-9]{1,6}):(?=[0-5]?[0-9]:))?([0-9]{1,6}):([0-5]?[0-9](?:\.[0-9]{1,9})?)")
_UNITS = re.compile(rf"(?=.)(?:{_NUMBER}h)?(?:{_NUMBER}m(?:in)?)?(?:{_NUMBER}s)?(?:{_NUMBER}ms)?")
_SECONDS = Fraction(3600), Fraction(60), Fraction(1), Fraction(1, 1000)  # In each of the groups above.


def parse_moment(name: str, value: Any) -> Any:
    """Text that is a whole number becomes one, and other text must be a time."""
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"[-+]?[0-9]{1,18}", value := value.strip()):
        return int(value)
    check(
        (_CLOCK.fullmatch(value) or _UNITS.fullmatch(value)) and (name == "start" or seconds(value) > 0),
        f"{flag(name)} {value}: give a whole number of frames, or a time such as 90s or 1:30.",
    )
    return value


def seconds(time: str) -> Fraction:
    match = _CLOCK.fullmatch(time) or _UNITS.fullmatch(time)
    parts = zip(match.groups() if match else (), _SECONDS, strict=False)
    return sum((Fraction(part) * unit for part, unit in parts if part), Fraction(0))


def frame_at(moment: int | str, fps: Fraction) -> int:
    """The first of evenly spaced frames that is not before `moment`."""
    return math.ceil(seconds(moment) * fps) if isinstance(moment, str) else moment


def as_clock(time: float) -> str:
    """Seconds as a player shows them: 01:02:03.4."""
    minutes, tenths = divmod(max(0, round(10 * time)), 600)
    return f"{minutes // 60:02}:{minutes % 60:02}:{tenths / 10:04.1f}"
