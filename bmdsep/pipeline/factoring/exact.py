"""A stream of blocks to exact factors, segment by segment."""

from collections.abc import Iterable

from ...io.read.blocks import Block, TimelineBuilder
from ...io.read.description import Description
from ...progress import Meter
from ...settings.resources import Resources
from ...settings.solving import Solving
from ..memory import MemoryPlan
from ..segments import segments, share_of
from .results import Factorisation, FitSummary, Sink
from .solver import Fitter, SegmentFit


def decompose_segments(
    blocks: Iterable[Block],
    about: Description,
    solving: Solving,
    resources: Resources,
    add: Sink,
    meter: Meter,
) -> Factorisation:
    fitter = Fitter.of(about, solving, resources)
    memory_plan, fits, timeline_builder = (
        MemoryPlan.of(about, resources, fitter.need),
        FitSummary(fitter),
        TimelineBuilder(about),
    )
    for segment in segments(blocks, about, memory_plan.length(about.count)):
        fitted = SegmentFit(
            fitter.fit(segment.frames, share_of(segment, about.count, meter)), 1, segment.alone
        )
        add(fitter.own_terms(fitted), alone=segment.alone)
        fits.add(fitted)
        timeline_builder.add(segment)
    return fits.outcome(timeline_builder.timeline(), *memory_plan.warnings)
