"""Which frames to read."""

import re
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral

from ..errors import check, check_frame_size
from .checks import check_real, check_whole, flag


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
    start: int = 0
    frames: int | None = None
    step: int = 1
    size: tuple[int, int] | None = None
    crop: tuple[int, int, int, int] | None = None
    fps: str | None = None
    axes: str | None = None
    white: float | None = None
    strict: bool = False

    def __post_init__(self) -> None:
        check_whole(self, "start", 0)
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
            fits = "".join(sorted(self.axes)) in ("htw", "chtw", "hw", "chw")
            check(
                fits, f"--axes {self.axes}: give t, h, w and, for colour, c, once each, such as thw or hwct."
            )

    @property
    def wanted(self) -> range:
        """The source's frame numbers to read."""
        return range(self.start, self.start + self.step * (self.frames or 2**31), self.step)
