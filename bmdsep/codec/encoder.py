"""From a clip to a segment's bytes."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Array
from .bitstream import syntax
from .bitstream.quantised import MOST_TERMS, Quantised, layout
from .search.fine_rate_control import meet_target
from .search.schedule import Search
from .search.segment_limits import most_terms

_PSNR_RANGE = (-100.0, 300.0)  # Beyond these every target is the same, and the powers overflow.


@dataclass(frozen=True)
class Encoded:
    """One segment."""

    data: bytes
    rank: int
    squared_error: float  # Of the decoded 8-bit frames against the clip.


def encode(
    clip: Array,
    *,
    psnr: float | None,
    rank: int | None = None,
    moving: Array | None = None,
    moving_weight: float = 1.0,
    on_progress: Callable[[float], None] | None = None,
) -> Encoded:
    """Code a uint8 clip of (frames, 1 or 3, height, width) at `psnr`, or as near to it as can be reached.

    With `rank`, the segment has that many terms; those that would not pay for their bytes are zero.
    With `rank` and no `psnr`, the error is near the least that the rank allows.
    `moving` is a boolean (frames, height, width). The errors of its pixels count `moving_weight` times in the
    trade against bytes, though not in `psnr`.
    `on_progress` is given the share of the work that is done.
    """
    _check(clip, psnr, rank)
    done = 0.0

    def report(share: float) -> None:
        nonlocal done
        done = max(done, share)  # The search may go back a stage.
        if on_progress:
            on_progress(done)

    target = None
    if psnr is not None:
        # A hair under, so that the PSNR computed from the error never rounds to below the one asked for.
        target = clip.size * 255**2 * 10 ** (-float(np.clip(psnr, *_PSNR_RANGE)) / 10) * (1 - 1e-9)
    search = Search(clip, _weights(moving, moving_weight), target, most_terms(clip.shape, rank), report)
    search.fit()
    result = meet_target(clip, search, target, report)
    if target is not None and result.error > target and search.retry():
        result = meet_target(clip, search, target, report)
    del search  # For its memory.
    empty = [Quantised.empty(size) for _, size in layout(clip.shape)]
    terms = result.terms + [empty] * ((rank or 0) - len(result.terms))
    data = syntax.write(terms, clip.shape)
    report(1.0)
    return Encoded(data, len(terms), result.error)


def _weights(moving: Array | None, weight: float) -> Array | None:
    """None if they would all be alike."""
    if moving is None or weight == 1 or moving.all() or not moving.any():
        return None
    return np.where(moving, np.float32(weight), np.float32(1))


def _check(clip: Array, psnr: float | None, rank: int | None) -> None:
    if clip.dtype != np.uint8 or clip.ndim != 4 or clip.shape[1] not in (1, 3) or not clip.size:
        raise ValueError(
            f"the clip must be uint8 (frames, 1 or 3, height, width), not {clip.dtype} {clip.shape}"
        )
    if psnr is None and rank is None:
        raise ValueError("give psnr, rank or both")
    if psnr is not None and math.isnan(psnr):
        raise ValueError("psnr must be a number, not NaN")
    if rank is not None and not 1 <= rank <= MOST_TERMS:
        raise ValueError(f"rank must be from 1 to {MOST_TERMS}, not {rank}")
