"""Which frames to read."""

import re
from bisect import bisect_left
from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Integral
from typing import Any

from ..errors import BmdsepError, check, check_frame_size
from .checks import check_real, check_whole, flag
from .times import frame_at, parse_moment, seconds

_ROUNDING = 1e-6  # Seconds.


def parse_rate(value: str | float | Fraction) -> Fraction:
    """A frame rate such as 25, 12.5 or 30000/1001."""
    try:
        rate = Fraction(value) if re.fullmatch(r"[\d./]+", str(value)) else Fraction(0)
    except (ValueError, ZeroDivisionError):
        rate = Fraction(0)
    check(1e-6 <= rate <= 1e6, f"--fps {value}: give a positive rate, such as 25 or 30000/1001.")
    return rate.limit_denominator(10**6)


@dataclass(frozen=True)
class Reading:
    """Which frames to read, and in what shape."""

    gray: bool | None = None
    start: Any = 0  # Like `end` and `duration`: a number of frames, or a time such as "90s".
    frames: int | None = None
    step: int = 1
    size: tuple[int, int] | None = None
    crop: tuple[int, int, int, int] | None = None
    fps: str | None = None
    axes: str | None = None
    white: float | None = None
    strict: bool = False
    end: int | str | None = None
    duration: int | str | None = None
    select: tuple[str, ...] = ()  # Such as "c=0".
    join: bool = False
    deinterlace: bool = False

    def __post_init__(self) -> None:
        self._check_span()
        object.__setattr__(self, "select", _parse_select(self.select))
        check_whole(self, "frames", 1)
        check_whole(self, "step", 1)
        check_real(self, "white", 1e-20, 1e20)
        for name in "size", "crop":
            whole = all(isinstance(number, Integral) for number in getattr(self, name) or ())
            check(whole, f"{flag(name)} {getattr(self, name)}: give whole numbers of pixels.")
        if self.size is not None:
            check(len(self.size) == 2, f"--size {self.size}: give a width and a height.")
            check_frame_size("--size", self.size[1], self.size[0])
        if self.crop is not None:
            fits = len(self.crop) == 4 and min(self.crop) >= 0 and min(self.crop[2:]) > 0
            check(fits, f"--crop {','.join(map(str, self.crop))}: give X,Y,W,H, with W and H at least 1.")
        if self.fps is not None:
            parse_rate(self.fps)
        if self.axes is not None:
            letters = set(self.axes)
            check(
                len(letters) == len(self.axes) and set("hw") <= letters <= set("thwczp"),
                f"--axes {self.axes}: give t, h, w and any of c, z and p, once each, such as thw or hwct.",
            )

    def _check_span(self) -> None:
        for name, least in ("start", 0), ("end", 1), ("duration", 1):
            object.__setattr__(self, name, parse_moment(name, getattr(self, name)))
            if not isinstance(getattr(self, name), str):
                check_whole(self, name, least)
        ends = [flag(name) for name in ("frames", "end", "duration") if getattr(self, name) is not None]
        check(len(ends) < 2, f"{' and '.join(ends)} each say where to stop. Give one of them.")
        if type(self.start) is type(self.end):
            start, end = (seconds(at) if isinstance(at, str) else at or 0 for at in (self.start, self.end))
            check(start < end, f"--end {self.end}: it is not after --start {self.start}. Raise it.")

    @property
    def choices(self) -> dict[str, str]:
        """What `select` gives for each axis."""
        return dict(choice.split("=", 1) for choice in self.select)

    def without(self, axes: Container[str]) -> "Reading":
        """For the files of a recording whose names have settled these axes."""
        return replace(
            self, select=tuple(f"{a}={value}" for a, value in self.choices.items() if a not in axes)
        )

    @property
    def has_end(self) -> bool:
        return (self.frames, self.end, self.duration) != (None, None, None)

    @property
    def has_times(self) -> bool:
        return any(isinstance(moment, str) for moment in (self.start, self.end, self.duration))

    def numbers(self, fps: Fraction, times: Any = None) -> range:
        """The frames to read of a source whose frames have these rising `times`, or are evenly spaced."""

        def at(moment: int | str, since: int = 0) -> int:
            if times is None or self.fps or not isinstance(moment, str) or since >= len(times):
                return since + frame_at(moment, fps)
            return bisect_left(times, times[since] + float(seconds(moment)) - _ROUNDING)

        start = at(self.start)
        stop = start + self.step * (self.frames or 2**31)
        if self.end is not None:
            stop = at(self.end)
        elif self.duration is not None:
            stop = at(self.duration, start)
        return range(start, stop, self.step)

    def nothing_chosen(self, name: str, count: int) -> BmdsepError:
        if self.end is not None:
            return BmdsepError(
                f"{name}: it has no frame from --start {self.start} to --end {self.end}. Widen them."
            )
        return BmdsepError(f"{name}: it has {count} frames, so none from {self.start}. Lower --start.")


def _parse_select(given: Iterable[str]) -> tuple[str, ...]:
    """One choice for each axis, in a fixed order. `c=0,z=1` is two."""
    found: dict[str, str] = {}
    for choice in (part for text in given for part in re.split(r",\s*(?=(?:[czp]|name)=)", text)):
        axis, _, value = choice.partition("=")
        check(
            re.fullmatch(r"[czp]=[0-9]{1,9}|name=.+", choice),
            f"--select {choice}: give c=, z= or p= with a number from 0, or name= with a dataset's name.",
        )
        check(found.setdefault(axis, value) == value, f"--select {choice}: {axis} is chosen twice. Keep one.")
    return tuple(f"{axis}={value}" for axis, value in sorted(found.items()))
