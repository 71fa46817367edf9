"""A stream of layers to every output."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from functools import reduce
from operator import or_
from pathlib import Path

from ..io.read.blocks import Timeline
from ..pipeline.layers import Layers
from ..pipeline.plan import Need
from ..settings.separating import Separating
from .registry import OUTPUTS, choose_outputs
from .report import Findings
from .run import Run
from .run_statistics import RunStatistics


def needs_of(separating: Separating) -> Need:
    """All that the chosen outputs need."""
    kinds = choose_outputs(separating).values()
    return reduce(or_, (kind.load().needs(separating) for kind in kinds), Need.NOTHING)


def write(stream: Iterable[Layers], run: Run, paths: Mapping[str, Path]) -> tuple[Timeline, Findings]:
    """Each output that has a path."""
    statistics = RunStatistics(run)
    with ExitStack() as stack:
        outputs = [
            stack.enter_context(closing(kind.load()(paths[name], run)))
            for name, kind in OUTPUTS.items()
            if name in paths
        ]
        for layers in stream:
            statistics.add(layers)
            for output in sorted(outputs, key=lambda output: output.comes_last):
                output.add(layers)
        found = reduce(or_, (output.finish(statistics) for output in outputs), statistics.findings())
    return statistics.timeline, found
