"""Checks of single values, in the words of the command line."""

import re
from numbers import Integral, Real
from typing import Any

from ..errors import BmdsepError, check


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    check(value in choices, f"{flag(name)} {value}: choose from {', '.join(choices)}.")


def check_whole(owner: object, name: str, low: int, high: int = 10**9) -> None:
    value = getattr(owner, name)
    if value is not None:
        fits = isinstance(value, Integral) and low <= int(value) <= high
        check(fits, f"{flag(name)} {value}: give a whole number from {low} to {high}.")
        object.__setattr__(owner, name, int(value))


def check_real(owner: object, name: str, low: float, high: float) -> None:
    value = getattr(owner, name)
    if value is not None:
        fits = isinstance(value, Real) and low <= float(value) <= high
        check(fits, f"{flag(name)} {value}: give a number from {low:g} to {high:g}.")
        object.__setattr__(owner, name, float(value))


def parse_numbers(name: str, text: str | None, form: str) -> Any:
    """The whole numbers in `text`, which is laid out like `form`: WxH or X,Y,W,H."""
    if text is None:
        return None
    pattern = re.sub("[XYWH]", lambda _: r"\s*(\d{1,9})\s*", form).replace("x", "[xX×]")
    match = re.fullmatch(pattern, text)
    if not match:
        raise BmdsepError(f"{flag(name)} {text}: give {form} in pixels.")
    return tuple(map(int, match.groups()))
