"""From a user's solver settings to fits."""

from dataclasses import dataclass, replace

from ...bmd.als import Fit, Solver, als
from ...bmd.factors import Terms
from ...bmd.rank import MOST_SEARCHED, fit_error, fit_rank
from ...bmd.starts import svd_start
from ...bmd.updates import Penalties
from ...compute.arrays import Array
from ...compute.simd import LANES
from ...io.read.description import Description
from ...progress import Meter
from ...settings.resources import Resources
from ...settings.solving import PAPER, Solving
from ..memory import PROGRAM, als_bytes, default_memory


@dataclass(frozen=True)
class SegmentFit:
    """The decomposition of one segment."""

    fit: Fit
    background: int  # How many of its first terms are the background.
    alone: bool  # It is the clip's only segment.


@dataclass(frozen=True)
class Fitter:
    """Fits the segments of one clip."""

    about: Description
    solving: Solving  # With its defaults filled in.
    solver: Solver
    most: int  # The rank, or the highest that a search may try.

    @classmethod
    def of(
        cls, about: Description, solving: Solving, resources: Resources, defaults: Solving = PAPER
    ) -> "Fitter":
        if solving.rank is None and solving.target_error is None:
            solving = replace(solving, rank=defaults.rank, target_error=defaults.target_error)
        tol = solving.tol if solving.tol is not None else defaults.tol or 0.0
        penalties = Penalties(
            solving.lambda_background,
            solving.lambda_foreground,
            solving.beta,
            solving.gamma,
            solving.coupling,
        )
        room = ((resources.memory or default_memory()) - PROGRAM) // 2
        most = solving.rank or min(MOST_SEARCHED, max(8, room // als_bytes(1, 0, about.shape)))
        solver = Solver(solving.iterations, tol, solving.accelerate, penalties)
        return cls(about, replace(solving, tol=tol), solver, most)

    def need(self, frames: int) -> int:
        """Bytes for fitting so many frames. A search seldom ends over rank 16."""
        shape = self.about.shape
        gains = als_bytes(self.solving.rank or min(16, self.most), frames, shape)
        images = als_bytes(0 if self.solving.rank else max(0, self.most - 16), 0, shape)
        padded_copy = frames * self.about.frame_bytes if shape[2] % LANES else 0
        return gains + images + padded_copy

    def fit(self, frames: Array, meter: Meter, held: Terms | None = None) -> Fit:
        solving, runs = self.solving, 0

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
            rank = self.most + (held.rank - 1 if held else 0)  # The background counts as one term.
            return fit_rank(frames, rank, solving.init, self.solver, held=held, on_sweep=on_sweep)
        return fit_error(
            frames,
            solving.target_error,
            solving.init,
            self.solver,
            most=self.most + (held.rank - 1 if held else 0),
            held=held,
            on_sweep=on_sweep,
        )

    def fit_alone(self, remainder: Array, rank: int, solver: Solver, meter: Meter) -> Fit:
        """Terms for what a background leaves."""

        def on_sweep(sweeps: int, error: float) -> None:
            meter.report("fitting the foreground", sweeps / solver.iterations)

        return als(remainder, svd_start(remainder, rank, passes=1), solver, on_sweep=on_sweep)

    def own_terms(self, fitted: SegmentFit) -> Terms:
        """A segment's terms in the clip's own range."""
        terms = fitted.fit.terms
        return Terms(self.about.pixels.to_own(terms.images), terms.rows, terms.columns)
