"""What turning a clip into factors gives, be they exact or compressed."""

from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any, Protocol

from ...bmd.als import relative
from ...io.factors.file import Stored
from ...io.factors.header import Extent, Header
from ...io.read.blocks import Timeline
from ...settings.solving import SHORT_OF_TOLERANCE
from .solver import Fitter, SegmentFit


class Sink(Protocol):
    """Takes each segment as it is done."""

    def __call__(self, segment: Stored, *, alone: bool) -> None: ...


@dataclass(frozen=True)
class Factorisation:
    timeline: Timeline
    header: Header
    figures: dict[str, Any]
    warnings: list[str]
    errors: tuple[float, ...] = ()  # After each sweep, for the segment that took most.


class FitSummary:
    def __init__(self, fitter: Fitter) -> None:
        self._fitter = fitter
        self._extents: list[Extent] = []
        self._squares = self._energy = 0.0
        self._converged = True
        self.errors: tuple[float, ...] = ()  # After each sweep, for the segment that took most.

    def __bool__(self) -> bool:
        return bool(self._extents)

    def add(self, fitted: SegmentFit) -> None:
        fit = fitted.fit
        self._extents.append(Extent(fit.terms.shape[0], fit.terms.rank, fitted.background))
        self._squares, self._energy = self._squares + fit.squared_error, self._energy + fit.energy
        self._converged &= fit.converged
        self.errors = max(self.errors, fit.errors, key=len)

    def header(self, fps: Fraction, **settings: Any) -> Header:
        about = self._fitter.about
        settings |= asdict(self._fitter.solving)
        return Header(
            False, about.shape, fps, about.pixels, tuple(self._extents), settings, display=about.display
        )

    def figures(self) -> dict[str, Any]:
        """For the report; empty if nothing was fitted."""
        if not self:
            return {}
        header = self.header(self._fitter.about.rate)
        return {
            "rank": header.rank,
            "segments": len(self._extents),
            "iterations": len(self.errors),
            "converged": self._converged,
            "relative_error": relative(self._squares, self._energy),
            "compression_ratio": header.compression_ratio,
        }

    def outcome(self, timeline: Timeline, *warnings: str) -> Factorisation:
        header = self.header(timeline.fps)
        return Factorisation(timeline, header, self.figures(), [*warnings, *self.warnings()], self.errors)

    def warnings(self) -> list[str]:
        solving, notes = self._fitter.solving, []
        error = relative(self._squares, self._energy)
        if solving.target_error is not None and error > solving.target_error:
            notes.append(
                f"--target-error {solving.target_error:g} was not reached: the best error, "
                f"up to rank {self._fitter.most}, is {error:.4g}. Raise the target, or give --rank."
            )
        if not self._converged and solving.tol:
            notes.append(
                f"the fit stopped after {len(self.errors)} {SHORT_OF_TOLERANCE} {solving.tol:g}. "
                "More --iterations may lower the error."
            )
        return [f"{self._fitter.about.name}: {note}" for note in notes]
