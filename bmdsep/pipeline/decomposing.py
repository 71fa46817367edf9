"""A stream of blocks to exact factors, segment by segment."""

from collections.abc import Iterable

from ..io.read.blocks import Block, Logbook
from ..io.read.description import Description
from ..progress import Meter
from ..settings.resources import Resources
from ..settings.solving import Solving
from .fits import Fits
from .fitting import Fitted, Fitter
from .outcome import Outcome, Sink
from .plan import Plan
from .segments import segments, share_of


def decompose_segments(
    blocks: Iterable[Block],
    about: Description,
    solving: Solving,
    resources: Resources,
    add: Sink,
    meter: Meter,
) -> Outcome:
    fitter = Fitter.of(about, solving, resources)
    plan, fits, logbook = Plan.of(about, resources, fitter.need), Fits(fitter), Logbook(about)
    for segment in segments(blocks, about, plan.length(about.count)):
        fitted = Fitted(fitter.fit(segment.frames, share_of(segment, about.count, meter)), 1, segment.alone)
        add(fitter.own_terms(fitted), alone=segment.alone)
        fits.add(fitted)
        logbook.add(segment)
    return fits.outcome(logbook.timeline(), *plan.warnings)
