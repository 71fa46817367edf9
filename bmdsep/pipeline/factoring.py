"""The decomposition of a separated clip: the background's terms are held, and the rest are fitted."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..io.read.blocks import Block
from ..progress import Meter
from ..separation.background.model import Model
from .fitting import Fitted, Fitter
from .layers import Layers
from .segments import segments, share_of

_FIT, _WRITE = 3, 2  # Rough costs, for the progress bar.


def with_terms(
    stream: Iterable[Layers], count: int, length: int, model: Model, fitter: Fitter, meter: Meter
) -> Iterator[Layers]:
    """The same layers, held back until their segment of `length` frames is fitted."""
    waiting = []

    def blocks() -> Iterator[Block]:
        for layers in stream:
            waiting.append(
                (
                    replace(layers, block=replace(layers.block, frames=np.empty(0))),
                    len(layers.frames),
                    layers.gaps,
                )
            )
            yield replace(layers.block, frames=layers.filled)

    for segment in segments(blocks(), fitter.about, length):
        fitting, writing = share_of(segment, count, meter).stages(_FIT, _WRITE)
        held = model.terms([layers.backdrop for layers, _, _ in waiting])
        fit = model.fit or fitter.fit(segment.frames, fitting, held)
        moving, start = fit.terms.pick(slice(held.rank, None)).compact(), 0
        for layers, size, gaps in waiting:
            run = slice(start, start := start + size)
            fitted = None if run.start else Fitted(fit, held.rank, segment.alone)
            if gaps is not None:
                segment.frames[run][gaps] = np.nan
            yield replace(layers, block=segment.part(run), moving_terms=moving.during(run), fitted=fitted)
            writing.report("separating", start / len(segment.frames))
        waiting.clear()
