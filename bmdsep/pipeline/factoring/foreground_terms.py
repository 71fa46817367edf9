"""The decomposition of a separated clip: the background's terms are held, and the rest are fitted."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ...bmd.factors import Terms
from ...io.read.blocks import Block
from ...progress import Meter
from ...separation.background.model import BackgroundModel
from ..layers import Layers
from ..segments import segments, share_of
from .masked_fit import MaskedFit
from .solver import Fitter, SegmentFit

_FIT, _WRITE = 3, 2  # Rough costs, for the progress bar.


def with_masked_terms(
    stream: Iterator[Layers],
    count: int,
    lengths: tuple[int, int],
    model: BackgroundModel,
    fitter: Fitter,
    meter: Meter,
) -> Iterator[Layers]:
    """The same layers, with the last of each segment bringing its fit. No frames are held back.

    That takes a background of the same few images throughout. From where it is not, as the camera has moved,
    `with_terms` goes on. `lengths` are those of segments until then, and after.
    """
    masked_fit, estimates, layers = MaskedFit(fitter), [], next(stream, None)
    first = layers.estimate.terms if layers else None

    def exact(layers: Layers | None) -> Terms | None:
        terms = layers.estimate.terms if layers else None
        return terms if terms and first and np.may_share_memory(terms.images, first.images) else None

    terms = exact(layers)
    while layers and terms:
        masked_fit.add(layers.filled, terms, layers.mask)
        estimates.append(layers.estimate)
        block, following = layers.block, next(stream, None)
        terms = exact(following)
        if terms is None or block.stop % lengths[0] == 0:
            held, now = model.terms(estimates), block.stop / count
            fit = masked_fit.fit(held, meter.part(now, now))
            layers = replace(
                layers, fitted=SegmentFit(fit, held.rank, block.last and masked_fit.count == block.stop)
            )
            masked_fit, estimates = MaskedFit(fitter), []
            del held, fit  # For their memory.
        yield layers
        meter.report("separating", block.stop / count)
        layers = following
    if layers:
        yield from with_terms(chain([layers], stream), count, lengths[1], model, fitter, meter)


def with_terms(
    stream: Iterable[Layers], count: int, length: int, model: BackgroundModel, fitter: Fitter, meter: Meter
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
        held = model.terms([layers.estimate for layers, _, _ in waiting])
        fit = model.fit or fitter.fit(segment.frames, fitting, held)
        moving, start = fit.terms.pick(slice(held.rank, None)).compact(), 0
        for layers, size, gaps in waiting:
            run = slice(start, start := start + size)
            fitted = None if run.start else SegmentFit(fit, held.rank, segment.alone)
            if gaps is not None:
                segment.frames[run][gaps] = np.nan
            yield replace(layers, block=segment.part(run), moving_terms=moving.during(run), fitted=fitted)
            writing.report("separating", start / len(segment.frames))
        waiting.clear()
