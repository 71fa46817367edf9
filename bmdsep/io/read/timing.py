"""When the frames of a stack or an array were taken, as laboratory formats state it."""

from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction

import numpy as np

from ...compute.arrays import Array
from .dates import later
from .reader_interface import Notes, Stream

_PRECISION = 2e-7  # Relative. Rates are often stored with 32 bits.
_SLOWEST, _FASTEST = 1e-6, 1e6  # Frames a second, as for --fps.


def as_rate(rate: float) -> Fraction | None:
    """The simplest fraction that it may stand for, such as 1/3600. None if it is no rate."""
    if not _SLOWEST <= rate <= _FASTEST:
        return None
    larger = Fraction(max(rate, 1 / rate))
    candidates = [larger.limit_denominator(most) for most in (1, 10, 100, 1001, 10**4)]
    simplest = next((near for near in candidates if abs(near / larger - 1) < _PRECISION), candidates[-1])
    return simplest if rate >= 1 else 1 / simplest


@dataclass(frozen=True)
class Timing:
    rate: Fraction | None = None
    times: Array | None = None  # Seconds after the `date`, for each frame.
    date: datetime | None = None

    def applied(self, stream: Stream) -> Stream:
        """The frames' own times come before a rate. Without either, a date would give no frame's clock."""
        count, times = stream.count or 0, self.times
        if times is not None and count > 1:
            steps = np.diff(times[:count])
            if len(times) >= count and np.isfinite(steps).all() and (steps > 0).all():
                usual = steps[steps <= 1.5 * np.sort(steps)[(len(steps) - 1) // 2]]  # Without pauses.
                if rate := as_rate(1 / float(usual.mean())):
                    date = later(self.date, float(times[0]))
                    return replace(stream, fps=rate, times=times[:count] - times[0], dates=(date,))
            if self.rate is None:
                remark = (
                    "its frames' times are missing or out of order, so 25 a second is a guess: give --fps"
                )
                return replace(stream, notes=stream.notes | Notes(remarks=(remark,)))
        return replace(stream, fps=self.rate, dates=(self.date,)) if self.rate else stream
