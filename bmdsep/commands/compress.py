"""`compress`: a clip to compressed factors, or to a small video."""

from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from ..io.read.blocks import Timeline
from ..io.read.clip import Clip
from ..outputs.layers.factor_file import write_factors
from ..outputs.report import Findings
from ..pipeline.factoring.compressed import compress_segments
from ..progress import Meter
from .job import Job


def compress(job: Job, clip: Clip, paths: Mapping[str, Path], meter: Meter) -> tuple[Timeline, Findings]:
    (path,) = paths.values()
    if job.compressing.codec:
        from .compress_video import compress_video

        return compress_video(clip, job.inputs, path, job.compressing, job.resources, meter)
    with closing(clip.blocks()) as blocks:
        return write_factors(
            path,
            lambda add: compress_segments(blocks, clip.about, job.compressing, job.resources, add, meter),
        )
