"""Progress, as the library reports it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise


@dataclass(frozen=True)
class Progress:
    """What is being done, the share of the whole job that is done, and the fit's relative error so far."""

    stage: str
    fraction: float
    error: float | None = None


OnProgress = Callable[[Progress], None]


@dataclass(frozen=True)
class Meter:
    """Reports a step's own progress, from 0 to 1, as a stretch of the whole job's."""

    callback: OnProgress | None = None
    start: float = 0.0
    stop: float = 1.0

    def _at(self, fraction: float) -> float:
        return self.start + (self.stop - self.start) * min(fraction, 1.0)

    def part(self, start: float, stop: float) -> "Meter":
        return replace(self, start=self._at(start), stop=self._at(stop))

    def stages(self, *costs: float) -> list["Meter"]:
        """A part for each of several steps, as long as its cost."""
        edges = [total / sum(costs) for total in accumulate(costs, initial=0)]
        return [self.part(start, stop) for start, stop in pairwise(edges)]

    def report(self, stage: str, fraction: float, error: float | None = None) -> None:
        if self.callback:
            self.callback(Progress(stage, self._at(fraction), error))
