"""`decompose`: a clip to exact factors."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from ..io.read.blocks import Timeline
from ..io.read.clip import Clip
from ..outputs.layers.factor_file import write_factors
from ..outputs.report import Findings
from ..pipeline.factoring.exact import decompose_segments
from ..progress import Meter
from .job import Job


def decompose(job: Job, clip: Clip, paths: Mapping[str, Path], meter: Meter) -> tuple[Timeline, Findings]:
    with closing(clip.blocks()) as blocks:
        return write_factors(
            paths["factors"],
            lambda add: decompose_segments(blocks, clip.about, job.solving, job.resources, add, meter),
        )
