"""`scan`, and `separate` for events alone: learn and split by turns, in one pass."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..io.read.blocks import Logbook, Timeline
from ..io.read.clip import Clip
from ..outputs.events import write_events
from ..outputs.movement import Movement
from ..outputs.report import Findings
from ..outputs.totals import model_findings
from ..pipeline.guides import Guides
from ..pipeline.pace import Pace, scan_size
from ..pipeline.recipe import Need, Recipe
from ..pipeline.sample import progress_at
from ..pipeline.watching import watch
from ..progress import Meter
from .job import Job


def scan(
    job: Job, clip: Clip, guides: Guides, movement: Movement, paths: Mapping[str, Path], meter: Meter
) -> tuple[Timeline, Findings]:
    """The masks go to `movement`, and its events to the files in `paths`."""
    about, separating = clip.about, job.separating
    small, (width, height) = clip, scan_size(about, separating)
    if (height, width) != about.shape[1:]:
        small, guides = clip.reduced(width, height), guides.reduced(width, height)
        if separating.min_area:
            share = height * width / (about.shape[1] * about.shape[2])
            separating = replace(separating, min_area=round(share * separating.min_area))
    pace = Pace.of(small.about, separating, job.resources)
    recipe = Recipe.of(small.about, Need.MASK, separating, job.solving, job.resources)

    logbook, logs = Logbook(about), []
    with closing(watch(small.blocks(), recipe, guides, pace, live=job.input == "-")) as stream:
        for scene, skimmed in stream:
            model = scene.model
            logbook.add(skimmed.block)
            movement.add(skimmed.block, skimmed.masks)
            logs += [] if skimmed.log is None else [skimmed.log]
            meter.report("scanning", progress_at(skimmed.block.stop, about))
    timeline, log = logbook.timeline(), np.concatenate(logs) if logs else None
    found = movement.findings() | model_findings(model, log, about.name, timeline)

    if "events" in paths:
        write_events(paths["events"], movement.events)
    if "clips" in paths:
        from ..outputs.clips import write_clips

        meter.report("cutting clips", 1)
        found |= write_clips(paths["clips"], movement, separating.event_pad, about, timeline, clip.blocks)
    return timeline, found
