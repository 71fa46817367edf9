"""From a user's solver settings to fits, and from fits to figures and warnings."""

from dataclasses import asdict, replace
from typing import Any

from ..bmd.als import Fit, Solver, relative
from ..bmd.rank import MOST_SEARCHED, fit_error, fit_rank
from ..bmd.terms import Terms
from ..bmd.updates import Penalties
from ..compute.arrays import Array
from ..compute.simd import LANES
from ..io.factors.header import Extent, Header
from ..io.read.source import Source
from ..outputs.report import SHORT_OF_TOLERANCE
from ..progress import Meter
from ..settings.resources import Resources
from ..settings.solving import Solving
from .memory import PROGRAM, als_bytes, default_memory
from .segments import frame_bytes

PAPER = Solving(target_error=0.04, tol=1e-5)
# The robust method's background and masks don't depend on terms 2 and up, so a short fit serves.
FOREGROUND = Solving(rank=4, tol=1e-2)


class Fitter:
    """Fits the segments of one clip, and keeps their tally."""

    def __init__(
        self, source: Source, solving: Solving, resources: Resources, defaults: Solving = PAPER
    ) -> None:
        if solving.rank is None and solving.target_error is None:
            solving = replace(solving, rank=defaults.rank, target_error=defaults.target_error)
        tol = solving.tol if solving.tol is not None else defaults.tol or 0.0
        self._source, self._solving = source, replace(solving, tol=tol)
        self.penalties = Penalties(
            solving.lambda_background,
            solving.lambda_foreground,
            solving.beta,
            solving.gamma,
            solving.coupling,
        )
        self._solver = Solver(solving.iterations, tol, solving.accelerate, self.penalties)
        room = ((resources.memory or default_memory()) - PROGRAM) // 2
        self._most = solving.rank or min(MOST_SEARCHED, max(8, room // als_bytes(1, 0, source.shape)))
        self._extents: list[Extent] = []
        self._squares = self._energy = 0.0
        self._converged = True
        self.errors: tuple[float, ...] = ()  # After each sweep, for the segment that took most.

    def need(self, frames: int) -> int:
        """Bytes for fitting so many frames. A search seldom ends over rank 16."""
        shape = self._source.shape
        gains = als_bytes(self._solving.rank or min(16, self._most), frames, shape)
        images = als_bytes(0 if self._solving.rank else max(0, self._most - 16), 0, shape)
        padded_copy = frames * frame_bytes(self._source) if shape[2] % LANES else 0
        return gains + images + padded_copy

    def fit(self, frames: Array, meter: Meter, held: Terms | None = None) -> Fit:
        solving, runs = self._solving, 0

        def on_sweep(rank: int, sweeps: int, error: float) -> None:
            nonlocal runs
            runs += sweeps == 1
            share = sweeps / solving.iterations
            # Nobody knows how many runs a search takes, so each gets a fifth of what is left.
            meter.report(
                f"fitting rank {rank}", share if solving.rank else 1 - 0.8 ** (runs - 1 + share), error
            )

        meter.report("starting", 0)
        if solving.target_error is None:
            return fit_rank(frames, self._most, solving.init, self._solver, held=held, on_sweep=on_sweep)
        return fit_error(
            frames,
            solving.target_error,
            solving.init,
            self._solver,
            most=self._most,
            held=held,
            on_sweep=on_sweep,
        )

    def keep(self, fit: Fit) -> Terms:
        """Count `fit` as the next segment's, and return its terms in the clip's own range."""
        terms = fit.terms
        self._extents.append(Extent(terms.shape[0], terms.rank))
        self._squares, self._energy = self._squares + fit.squared_error, self._energy + fit.energy
        self._converged &= fit.converged
        self.errors = max(self.errors, fit.errors, key=len)
        return Terms(self._source.pixels.to_own(terms.images), terms.rows, terms.columns)

    def header(self, **settings: Any) -> Header:
        source = self._source
        settings |= asdict(self._solving)
        return Header(False, source.shape, source.fps, source.pixels, tuple(self._extents), settings)

    def figures(self) -> dict[str, Any]:
        """For the report; empty if nothing was fitted."""
        if not self._extents:
            return {}
        header = self.header()
        return {
            "rank": header.rank,
            "segments": len(self._extents),
            "iterations": len(self.errors),
            "converged": self._converged,
            "relative_error": relative(self._squares, self._energy),
            "compression_ratio": header.compression_ratio,
        }

    def warnings(self) -> list[str]:
        solving, notes = self._solving, []
        error = relative(self._squares, self._energy)
        if solving.target_error is not None and error > solving.target_error:
            notes.append(
                f"--target-error {solving.target_error:g} was not reached: the best error, "
                f"up to rank {self._most}, "
                f"is {error:.4g}. Raise the target, or give --rank."
            )
        if not self._converged and solving.tol:
            notes.append(
                f"the fit stopped after {len(self.errors)} {SHORT_OF_TOLERANCE} {solving.tol:g}. "
                "More --iterations may lower the error."
            )
        return [f"{self._source.name}: {note}" for note in notes]
