"""Frames' times in the ticks that MP4 and Matroska can hold."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from pathlib import Path

import numpy as np

from ...compute.arrays import Array
from ...errors import check
from .matroska import TICKS

MOST_FPS = 120  # Players drop frames beyond it.
LONGEST_SAMPLE = 2**31 - 2  # Ticks from one packet of an MP4 track to the next.
_FINE_TICKS = 90000  # In a second, for a rate that varies.
_ROUNDING = 0.00101  # Seconds by which a container may have moved a frame from its place.


@dataclass(frozen=True)
class Timestamps:
    """When each frame is shown."""

    tick: Fraction  # Seconds.
    stamps: Array  # Ticks from the first frame, rising.
    rate: Fraction  # The mean.

    @classmethod
    def of(cls, times: Array, rate: Fraction) -> "Timestamps":
        """It counts whole frames if the `times`, in seconds, allow that."""
        times = times - times[0]
        stamps = np.rint(times * float(rate))
        longest = float(np.diff(times).max(initial=float(1 / rate)))
        is_whole = np.all(np.diff(stamps) > 0) and longest * rate.numerator < LONGEST_SAMPLE
        if np.abs(stamps / float(rate) - times).max() <= _ROUNDING and is_whole:
            return cls(1 / rate, stamps.astype(np.int64), rate)
        tick = fine_tick(rate, longest)
        # Matroska tells only milliseconds apart.
        least = np.arange(len(times)) * max(1, int(min(Fraction(1, TICKS), 1 / rate / 2) / tick))
        stamps = np.maximum.accumulate(np.rint(times / float(tick)) - least) + least
        return cls(tick, stamps.astype(np.int64), rate)

    @property
    def timescale(self) -> int:
        """Ticks a second for an MP4: a multiple of ours, and fine enough for a second video track."""
        longest = float(np.diff(self.stamps).max(initial=1) * self.tick)
        finest = fine_tick(self.rate, max(longest, float(1 / self.rate))).denominator
        return self.tick.denominator * max(1, finest // self.tick.denominator)


def fine_tick(rate: Fraction, longest: float) -> Fraction:
    """The finest in which an MP4 can hold a step of the `longest` seconds between two frames."""
    ticks = _FINE_TICKS * ceil(2 * rate / _FINE_TICKS)
    while ticks * longest > LONGEST_SAMPLE and ticks >= 10:
        ticks //= 10
    return Fraction(1, ticks)


def is_matroska(path: Path) -> bool:
    return path.suffix.lower() == ".mkv"


def check_rate(path: Path, name: str, rate: Fraction) -> None:
    check(
        rate <= TICKS or not is_matroska(path),
        f"{path}: its clock is too coarse for the {float(rate):g} frames a second of {name}. Write an .mp4.",
    )
