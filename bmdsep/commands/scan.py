"""`scan`, and `separate` for events alone: learn and split by turns, in one pass."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ..io.read.blocks import Timeline
from ..io.read.clip import Clip
from ..outputs.report import Findings
from ..outputs.run import Run
from ..outputs.write_all import write
from ..pipeline.layers import Layers
from ..pipeline.plan import Need, Plan
from ..pipeline.regions_and_plate import Priors
from ..pipeline.sampling import progress_at
from ..pipeline.scan.live import after_padding, connections
from ..pipeline.scan.one_pass import split_in_one_pass
from ..pipeline.scan.schedule import Schedule, scan_size
from ..pipeline.tracking import with_tracks
from ..progress import Meter
from ..tracking.events import Event
from .job import Job


def scan(
    job: Job,
    clip: Clip,
    priors: Priors,
    paths: Mapping[str, Path],
    meter: Meter,
    on_event: Callable[[Event], None],
) -> tuple[Timeline, Findings]:
    """`on_event` gets each event as it closes."""
    about, separating = clip.about, job.separating
    small, (width, height) = clip, scan_size(about, separating)
    if (height, width) != about.shape[1:]:
        small, priors = clip.reduced(width, height), priors.reduced(width, height)
        if separating.min_area:
            share = height * width / (about.shape[1] * about.shape[2])
            separating = replace(separating, min_area=round(share * separating.min_area))
    schedule = Schedule.of(small.about, separating, job.resources)
    plan = Plan.of(small.about, Need.MASK, separating, job.solving, job.resources)

    late_notes: list[str] = []

    def split() -> Generator[Layers, None, None]:
        for blocks in connections(small.blocks(needed=schedule.is_judged), late_notes):
            yield from split_in_one_pass(blocks, plan, priors, schedule, live=job.is_live)

    def announced(stream: Iterable[Layers]) -> Iterator[Layers]:
        for layers in stream:
            yield layers
            for event in layers.events:
                on_event(event)
            meter.report("scanning", progress_at(layers.span.stop, about))

    with closing(split()) as untracked:
        stream = with_tracks(untracked, about, separating, priors)
        padded = after_padding(stream, separating.event_pad) if about.is_live and "clips" in paths else stream
        timeline, found = write(announced(padded), Run(about, plan, priors, clip.blocks), paths)
    return timeline, Findings(warnings=tuple(f"{about.name}: {note}." for note in late_notes)) | found
