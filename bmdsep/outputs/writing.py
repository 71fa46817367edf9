"""A stream of layers to every output."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from functools import reduce
from operator import or_
from pathlib import Path

from ..pipeline.layers import Layers
from ..pipeline.plan import Need
from ..settings.separating import Separating
from .output import Run
from .registry import choose_outputs
from .report import Findings
from .run_statistics import RunStatistics


def needs_of(separating: Separating) -> Need:
    """All that the chosen outputs need."""
    kinds = choose_outputs(separating).values()
    return reduce(or_, (kind.load().needs(separating) for kind in kinds), Need.NOTHING)


def write(stream: Iterable[Layers], run: Run, paths: Mapping[str, Path]) -> Findings:
    statistics = RunStatistics(run.scene, run.plan)
    with ExitStack() as stack:
        outputs = [
            stack.enter_context(closing(kind.load()(paths[name], run)))
            for name, kind in choose_outputs(run.plan.separating).items()
        ]
        for layers in stream:
            statistics.add(layers)
            for output in outputs:
                output.add(layers)
        return reduce(
            or_, (output.finish(statistics) for output in outputs), statistics.findings(run.timeline)
        )
