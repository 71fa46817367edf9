"""The factor file of `decompose` and `compress`."""

from collections.abc import Callable
from pathlib import Path

from ...io.factors.file import FactorWriter
from ...io.read.blocks import Timeline
from ...pipeline.factoring.results import Factorisation, Sink
from ..report import Findings


def write_factors(path: Path, work: Callable[[Sink], Factorisation]) -> tuple[Timeline, Findings]:
    with FactorWriter(path) as writer:
        outcome = work(writer.add)
        writer.finish(outcome.header)
    return outcome.timeline, Findings(
        outcome.figures | {"bytes": path.stat().st_size}, tuple(outcome.warnings)
    )
