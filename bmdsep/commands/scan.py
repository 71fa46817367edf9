"""`scan`, and `separate` for events alone: learn and split by turns, in one pass."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..io.read.blocks import Timeline, TimelineBuilder
from ..io.read.clip import Clip
from ..outputs.movement import Movement
from ..outputs.report import Findings
from ..outputs.run_statistics import model_findings
from ..outputs.tables.events import write_events
from ..pipeline.plan import Need, Plan
from ..pipeline.priors import Priors
from ..pipeline.sampling import progress_at
from ..pipeline.scan.one_pass import watch
from ..pipeline.scan.schedule import Schedule, scan_size
from ..progress import Meter
from .job import Job


def scan(
    job: Job, clip: Clip, priors: Priors, movement: Movement, paths: Mapping[str, Path], meter: Meter
) -> tuple[Timeline, Findings]:
    """The masks go to `movement`, and its events to the files in `paths`."""
    about, separating = clip.about, job.separating
    small, (width, height) = clip, scan_size(about, separating)
    if (height, width) != about.shape[1:]:
        small, priors = clip.reduced(width, height), priors.reduced(width, height)
        if separating.min_area:
            share = height * width / (about.shape[1] * about.shape[2])
            separating = replace(separating, min_area=round(share * separating.min_area))
    schedule = Schedule.of(small.about, separating, job.resources)
    plan = Plan.of(small.about, Need.MASK, separating, job.solving, job.resources)

    timeline_builder, logs = TimelineBuilder(about), []
    with closing(watch(small.blocks(), plan, priors, schedule, live=job.input == "-")) as stream:
        for scene, masked_block in stream:
            model = scene.model
            timeline_builder.add(masked_block.block)
            movement.add(masked_block.block, masked_block.masks)
            logs += [] if masked_block.log is None else [masked_block.log]
            meter.report("scanning", progress_at(masked_block.block.stop, about))
    timeline, log = timeline_builder.timeline(), np.concatenate(logs) if logs else None
    found = movement.findings() | model_findings(model, log, about.name, timeline)

    if "events" in paths:
        write_events(paths["events"], movement.events)
    if "clips" in paths:
        from ..outputs.video.event_clips import write_clips

        meter.report("cutting clips", 1)
        found |= write_clips(paths["clips"], movement, separating.event_pad, about, timeline, clip.blocks)
    return timeline, found
