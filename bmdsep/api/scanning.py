"""`scan` for a file, a camera or frames."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ..commands.job import Job
from ..commands.scan import scan as scan_clip
from ..compute.threads import limit_threads
from ..errors import check
from ..io.read.live import Live
from ..io.write.staging import Staging
from ..progress import Meter, OnProgress
from ..settings.separating import Separating
from ..tracking.events import Event
from .inputs import Regions, Source, as_priors, name_of, open_source
from .video import Video


@dataclass(frozen=True)
class Scan:
    """What `scan` found."""

    events: tuple[Event, ...]
    warnings: tuple[str, ...]


def scan(
    source: Source,
    *,
    threshold: float | None = None,
    min_area: int | None = None,
    roi: Regions = None,
    ignore: Regions = None,
    plate: ArrayLike | Video | None = None,
    camera: str = "auto",
    event_gap: float = Separating.event_gap,
    event_min: float = Separating.event_min,
    event_pad: float = Separating.event_pad,
    clips: str | os.PathLike[str] | None = None,
    on_event: Callable[[Event], None] | None = None,
    threads: int | None = None,
    progress: OnProgress | None = None,
) -> Scan:
    """Find when something moves in a file of any length, or in frames, in one pass.

    `clips` names a new folder for a video of each event. `on_event` gets each event as it closes.
    `source` may be a live camera's address. Ctrl-C then closes the open event before it is raised.
    The other keywords are those of `separate`.
    """
    only = ("events",) if clips is None else ("clips", "events")
    times: dict[str, Any] = {"event_gap": event_gap, "event_min": event_min, "event_pad": event_pad}
    separating = Separating(only=only, threshold=threshold, min_area=min_area, camera=camera, **times)
    events: list[Event] = []

    def heard(event: Event) -> None:
        events.append(event)
        if on_event:
            on_event(event)

    job = Job("separate", name_of(source) or "", separating=separating)
    live = Live(keeps_packets=clips is not None) if job.is_live else None
    with limit_threads(threads), ExitStack() as stack:
        if live:
            stack.enter_context(live.stopped_by_signals())
        clip = open_source(source, 1, live)
        priors = as_priors(clip, roi, ignore, plate)
        staging, paths = None, {}
        if clips is not None:
            folder = Path(os.path.abspath(clips))
            check(not os.path.lexists(folder), f"{clips}: it exists. Name a new folder for the clips.")
            staging = stack.enter_context(Staging(folder.parent, [folder.name], [], force=False))
            if clip.about.is_live:
                staging.write_in_place([folder.name])
            paths["clips"] = staging.path(folder.name)
        timeline, found = scan_clip(job, clip, priors, paths, Meter(progress), heard)
        if staging:
            staging.commit()
    if live:
        live.pass_signal_on()
    return Scan(tuple(events), timeline.warnings + found.warnings)
