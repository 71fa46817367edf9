"""The decomposition of a separated clip: the background's terms are held, and the rest are fitted."""

from collections.abc import Iterable, Iterator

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
            waiting.append((len(layers.frames), layers.backdrop, layers.masks))
            yield layers.block

    for segment in segments(blocks(), fitter.about, length):
        fitting, writing = share_of(segment, count, meter).stages(_FIT, _WRITE)
        held = model.terms([backdrop for _, backdrop, _ in waiting])
        fit = model.fit or fitter.fit(segment.frames, fitting, held)
        moving, start = fit.terms.pick(slice(held.rank, None)).compact(), 0
        for size, backdrop, masks in waiting:
            run = slice(start, start := start + size)
            fitted = None if run.start else Fitted(fit, held.rank, segment.alone)
            yield Layers(segment.part(run), backdrop, masks, moving.during(run), fitted)
            writing.report("separating", start / len(segment.frames))
        waiting.clear()
