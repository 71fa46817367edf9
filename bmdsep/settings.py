"""What a user can set, checked once for the command line and for Python. Imports nothing heavy."""

import math
import re
from dataclasses import dataclass, fields
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from .errors import MAX_RANK, BmdsepError, check, check_frame_size

METHODS = ("robust", "bmd", "sssvd", "dmd", "median")
FORMATS = ("mp4", "mkv", "png", "tif", "npy")
FOREGROUNDS = ("cutout", "residual", "model")
OUTPUTS = ("plate", "background", "foreground", "mask", "motion", "factors", "summary")
PARTS = ("all", "background", "foreground")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def check_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    check(value in choices, f"{flag(name)} {value}: choose from {', '.join(choices)}.")


def _check_whole(owner: object, name: str, low: int, high: int = 10**9) -> None:
    value = getattr(owner, name)
    if value is not None:
        fits = isinstance(value, Integral) and low <= int(value) <= high
        check(fits, f"{flag(name)} {value}: give a whole number from {low} to {high}.")
        object.__setattr__(owner, name, int(value))


def _check_real(owner: object, name: str, low: float, high: float) -> None:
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


def parse_rate(value: str | float | Fraction) -> Fraction:
    """A frame rate such as 25, 12.5 or 30000/1001."""
    try:
        rate = Fraction(value) if re.fullmatch(r"[\d./]+", str(value)) else Fraction(0)
    except (ValueError, ZeroDivisionError):
        rate = Fraction(0)
    check(1e-6 <= rate <= 1e6, f"--fps {value}: give a positive rate, such as 25 or 30000/1001.")
    return rate.limit_denominator(10**6)


def parse_bytes(value: str | int) -> int:
    """A size such as 2G or 512M, in powers of 1024."""
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(?:([kmgt])i?)?b?", str(value).strip().lower())
    size = float(match[1]) * 1024 ** " kmgt".index(match[2] or " ") if match else 0
    check(2**20 <= size < math.inf, f"--memory {value}: give a size with its unit, such as 2G or 512M.")
    return int(size)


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
        _check_whole(self, "start", 0)
        _check_whole(self, "frames", 1)
        _check_whole(self, "step", 1)
        _check_real(self, "white", 1e-20, 1e20)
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


@dataclass(frozen=True)
class Solving:
    """The decomposition's settings. `rank`, `target_error` and `tol` default by command."""

    rank: int | None = None
    target_error: float | None = None
    init: str = "svd"
    iterations: int = 100
    tol: float | None = None
    lambda_background: float = 0.01
    lambda_foreground: float = 1.0
    beta: float = 1.0
    gamma: float = 1.0
    coupling: float = 1.0
    accelerate: bool = True

    def __post_init__(self) -> None:
        check(self.rank is None or self.target_error is None, "--rank and --target-error: give only one.")
        _check_whole(self, "rank", 1, MAX_RANK)
        _check_whole(self, "iterations", 0)
        check_choice("init", self.init, ("svd", "dmd"))
        _check_real(self, "target_error", 1e-12, 1)
        _check_real(self, "tol", 0, 1)
        for name in "lambda_background", "lambda_foreground", "beta", "gamma", "coupling":
            _check_real(self, name, 0, 1e12)


@dataclass(frozen=True)
class Separating:
    """The method and outputs of `separate`. `only` is None for all that the method has."""

    method: str = "robust"
    format: str = "mp4"
    foreground: str = "cutout"
    only: tuple[str, ...] | None = None
    threshold: float | None = None
    min_area: int | None = None
    roi: str | None = None
    plate: str | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("format", self.format, FORMATS)
        check_choice("foreground", self.foreground, FOREGROUNDS)
        for name in self.only or ():
            check_choice("only", name, OUTPUTS)
        _check_real(self, "threshold", 0, 255)
        _check_whole(self, "min_area", 0)
        if not self.has_factors:
            fix = f"--method {self.method} has no factors. Use --method robust or bmd."
            check(self.foreground != "model", f"--foreground model: {fix}")
            check("factors" not in (self.only or ()), f"--only factors: {fix}")
        check(self.plate is None or self.method == "robust", "--plate: it needs --method robust.")

    @property
    def has_factors(self) -> bool:
        return self.method in ("robust", "bmd")

    @property
    def outputs(self) -> tuple[str, ...]:
        chosen = OUTPUTS if self.only is None else self.only
        return tuple(name for name in OUTPUTS if name in chosen and (name != "factors" or self.has_factors))

    def check_solving(self, solving: Solving) -> None:
        """Refuse a solver setting that this method would ignore."""
        for name in (field.name for field in fields(solving)):
            used = self.method == "bmd" or (self.method == "robust" and name != "init")
            option = "--no-accelerate" if name == "accelerate" else flag(name)
            check(
                used or getattr(solving, name) == getattr(Solving, name),
                f"{option}: --method {self.method} does not use it. Leave it out, or use --method bmd.",
            )


@dataclass(frozen=True)
class Compressing:
    """The target of `compress`. With neither set, 32 dB."""

    psnr: float | None = None
    rank: int | None = None

    def __post_init__(self) -> None:
        _check_real(self, "psnr", 1, 99)
        _check_whole(self, "rank", 1, MAX_RANK)

    @property
    def target(self) -> float | None:
        return 32.0 if self.psnr is None and self.rank is None else self.psnr


@dataclass(frozen=True)
class Resources:
    """What one clip may use. `memory` is in bytes."""

    threads: int | None = None
    memory: int | None = None
    segment: int | None = None

    def __post_init__(self) -> None:
        _check_whole(self, "threads", 1, 4096)
        _check_whole(self, "segment", 1)
