"""The tracker's spans of time, in steps. Each has bounds, for time-lapse and for high-speed footage."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TimeSpans:
    coast: int  # A subject that is missed is looked for along its course for so long.
    mature: int  # It keeps its identity in another's blob once it has been seen for so long.
    confirm: int  # A velocity is measured over this, and two that have parted must stay apart for it.
    second: int
    hidden: int  # The longest that a subject may be out of sight and keep its identity.
    window: int  # How far the tracker looks ahead.

    @classmethod
    def of(cls, period: float, window: float) -> "TimeSpans":
        """`period` is the seconds from one step to the next, and `window` is in seconds too."""
        rate = min(max(1 / period, 5), 60)
        return cls(*(max(round(seconds * rate), 2) for seconds in (0.2, 0.3, 0.7, 1, 3, window)))
