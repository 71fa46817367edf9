"""Running a job: the steps that `separate`, `decompose` and `compress` share."""

import json
import time
from collections.abc import Callable
from pathlib import Path

from ..compute.threads import limit_threads
from ..io.read.source import open_source
from ..io.write.staging import Staging
from ..outputs.report import Report, describe
from ..progress import Meter
from .decompose import compress_to_file, decompose_to_file
from .job import Job
from .separate import separate_to_files

_COMMANDS = {"separate": separate_to_files, "decompose": decompose_to_file, "compress": compress_to_file}


def run(job: Job, meter: Meter, before_commit: Callable[[Report, Path], None] | None = None) -> Report:
    """`before_commit` gets the report, and the folder in which the finished outputs wait."""
    began = time.perf_counter()
    files = job.files
    with (
        limit_threads(job.resources.threads),
        Staging(job.folder, [*files.values()], job.inputs, job.force) as staging,
    ):
        source = open_source(job.input, job.reading)
        paths = {key: staging.path(name) for key, name in files.items()}
        figures, warnings = _COMMANDS[job.command](job, source, paths, meter)
        report = describe(
            job.input, (len(source.times), *source.shape), source.fps, source.warnings + warnings
        )
        report |= {"output": job.output, **figures, "seconds": round(time.perf_counter() - began, 3)}
        if "report" in paths:
            paths["report"].write_text(json.dumps(report, indent=2, allow_nan=False) + "\n")
        if before_commit:
            before_commit(report, staging.path(""))
        staging.commit()
    return report
