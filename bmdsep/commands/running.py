"""Running a job: the steps that `separate`, `decompose` and `compress` share."""

import json
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from ..compute.threads import limit_threads
from ..io.read.live import Live, without_secrets
from ..io.read.opening import open_clip
from ..io.write.staging import Staging
from ..outputs.report import Report, describe
from ..progress import Meter
from .job import Job


def run(
    job: Job,
    meter: Meter,
    before_commit: Callable[[Report, Path], None] | None = None,
    live: Live | None = None,
) -> Report:
    """`before_commit` gets the report, and the folder in which the finished outputs wait.

    The events, clips and tracks of a `live` job are written in their places, so that they outlast a kill.
    """
    began = time.perf_counter()
    files = job.files
    with (
        limit_threads(job.resources.threads),
        Staging(job.folder, [*files.values()], job.inputs, job.force) as staging,
    ):
        clip = open_clip(job.names, job.reading, job.passes, live)
        if job.command != "separate":
            clip.about.check_no_gaps()
        if clip.about.is_live and live:
            staging.write_in_place([files[key] for key in ("events", "clips", "tracks") if key in files])
        paths = {key: staging.path(name) for key, name in files.items()}
        command = getattr(import_module(f".{job.command}", __package__), job.command)  # Not all three load.
        timeline, found = command(job, clip, paths, meter)
        shape = len(timeline), *clip.about.shape
        report = describe(without_secrets(job.input), shape, timeline.fps, timeline.warnings + found.warnings)
        report |= {"output": job.output, **found.figures, "seconds": round(time.perf_counter() - began, 3)}
        if "report" in paths:
            paths["report"].write_text(json.dumps(report, indent=2, allow_nan=False) + "\n")
        if before_commit:
            before_commit(report, staging.path(""))
        staging.commit()
    return report
