"""A stream of layers to every output."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from functools import reduce
from operator import or_
from pathlib import Path

from ..pipeline.layers import Layers
from ..pipeline.recipe import Need
from ..settings.separating import Separating
from .output import Run
from .report import Findings
from .table import choose_outputs
from .totals import Totals


def needs_of(separating: Separating) -> Need:
    """All that the chosen outputs need."""
    kinds = choose_outputs(separating).values()
    return reduce(or_, (kind.load().needs(separating) for kind in kinds), Need.NOTHING)


def write(stream: Iterable[Layers], run: Run, paths: Mapping[str, Path]) -> Findings:
    totals = Totals(run.scene, run.recipe)
    with ExitStack() as stack:
        outputs = [
            stack.enter_context(closing(kind.load()(paths[name], run)))
            for name, kind in choose_outputs(run.recipe.separating).items()
        ]
        for layers in stream:
            totals.add(layers)
            for output in outputs:
                output.add(layers)
        return reduce(or_, (output.finish(totals) for output in outputs), totals.findings(run.timeline))
