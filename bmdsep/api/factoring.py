"""`decompose` and `compress` for arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from io import BytesIO

from numpy.typing import ArrayLike

from ..compute.threads import limit_threads
from ..io.factors.file import Stored
from ..pipeline.factoring.compressed import compress_segments
from ..pipeline.factoring.exact import decompose_segments
from ..pipeline.factoring.results import Factorisation
from ..progress import Meter, OnProgress
from ..settings.compressing import Compressing
from ..settings.solving import Solving
from .factors import Factors
from .video import Video, as_clip, in_memory


@dataclass(frozen=True, eq=False)
class Decomposition(Factors):
    """Exact factors, and how the fit went."""

    relative_error: float
    iterations: int
    converged: bool
    errors: tuple[float, ...] = field(repr=False)  # After each sweep, in the segment that took most.
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Compressed(Factors):
    """Quantised, entropy-coded factors, and the PSNR of what they decode to."""

    psnr: float
    warnings: tuple[str, ...]
    moving_psnr: float | None = None  # Of the pixels that move, if any do.

    @cached_property
    def bytes(self) -> int:
        """The size of the file that `save` writes."""
        file = BytesIO()
        self._write(file)
        return len(file.getvalue())


def decompose(
    frames: ArrayLike | Video,
    *,
    rank: int | None = None,
    target_error: float | None = None,
    init: str = "svd",
    iterations: int = 100,
    tol: float = 1e-5,
    lambda_background: float = 0.01,
    lambda_foreground: float = 1.0,
    beta: float = 1.0,
    gamma: float = 1.0,
    coupling: float = 1.0,
    accelerate: bool = True,
    segment: int | None = None,
    threads: int | None = None,
    progress: OnProgress | None = None,
) -> Decomposition:
    """The BMD of `frames`, (frames, height, width[, 3]), by regularized ALS (arXiv:2306.09201).

    Give `rank`, or `target_error` (0.04 by default) for the smallest rank that reaches it.
    The penalties are for pixels on 0-255; other ranges are scaled to that for the solve, and back.
    """
    penalties = lambda_background, lambda_foreground, beta, gamma, coupling
    solving = Solving(rank, target_error, init, iterations, tol, *penalties, accelerate)
    clip, resources, meter = as_clip(frames), in_memory(threads, segment), Meter(progress)
    stored: list[Stored] = []
    with limit_threads(threads):
        outcome = decompose_segments(
            clip.blocks(),
            clip.about,
            solving,
            resources,
            lambda segment, alone: stored.append(segment),
            meter,
        )
    return decomposition(outcome, stored)


def decomposition(outcome: Factorisation, stored: Sequence[Stored]) -> Decomposition:
    figures = {name: outcome.figures[name] for name in ("relative_error", "iterations", "converged")}
    warnings = tuple(outcome.warnings)
    return Decomposition(outcome.header, tuple(stored), errors=outcome.errors, warnings=warnings, **figures)


def compress(
    frames: ArrayLike | Video,
    *,
    psnr: float | None = None,
    rank: int | None = None,
    moving_weight: float = 1.0,
    segment: int | None = None,
    threads: int | None = None,
    progress: OnProgress | None = None,
) -> Compressed:
    """Code `frames`, (frames, height, width[, 3]), in the fewest bytes that reach `psnr` (32 dB by default).

    `rank` fixes the rank. Given alone, it also sets the quality.
    `moving_weight`, from 1 to 100, is how many times the error of a moving pixel counts.
    """
    aim = Compressing(psnr, rank, moving_weight)
    clip, resources = as_clip(frames), in_memory(threads, segment)
    stored: list[Stored] = []
    with limit_threads(threads):
        outcome = compress_segments(
            clip.blocks(),
            clip.about,
            aim,
            resources,
            lambda segment, alone: stored.append(segment),
            Meter(progress),
        )
    figures, warnings = outcome.figures, tuple(outcome.warnings)
    return Compressed(outcome.header, tuple(stored), figures["psnr"], warnings, figures.get("moving_psnr"))
