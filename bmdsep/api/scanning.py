"""`scan`, and the regions and plate that it shares with `separate`."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..commands.job import Job
from ..commands.scan import scan as scan_clip
from ..compute.threads import limit_threads
from ..errors import check
from ..io.read.clip import Clip
from ..io.read.live import Live
from ..io.read.opening import open_clip
from ..io.write.staging import Staging
from ..pipeline.regions_and_plate import Priors, plate_frames
from ..pipeline.roi import PaintedRegion, Region, numbered, union
from ..progress import Meter, OnProgress
from ..settings.reading import Reading
from ..settings.separating import Separating
from ..tracking.events import Event
from .video import Video, as_clip

Regions = ArrayLike | Video | Sequence[ArrayLike | Video] | None


@dataclass(frozen=True)
class Scan:
    """What `scan` found."""

    events: tuple[Event, ...]
    warnings: tuple[str, ...]


def scan(
    source: str | os.PathLike[str] | ArrayLike | Video,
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
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    events: list[Event] = []

    def heard(event: Event) -> None:
        events.append(event)
        if on_event:
            on_event(event)

    job = Job("separate", name or "", separating=separating)
    live = Live(keeps_packets=clips is not None) if job.is_live else None
    with limit_threads(threads), ExitStack() as stack:
        if live:
            stack.enter_context(live.stopped_by_signals())
        clip = as_clip(source, gaps=True) if name is None else open_clip(name, Reading(), 1, live)  # type: ignore[arg-type]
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


def as_priors(clip: Clip, roi: Regions, ignore: Regions, plate: ArrayLike | Video | None) -> Priors:
    return Priors(
        regions=numbered(_regions(roi, "roi", clip), clip.about, "roi"),
        plate=None if plate is None else plate_frames(as_clip(plate, "plate", image=True), clip),
        ignored=union(_regions(ignore, "ignore", clip), clip.about, "ignore"),
    )


def _regions(given: Any, name: str, clip: Clip) -> list[Region]:
    if given is None:
        return []
    several = isinstance(given, list | tuple) and all(
        isinstance(item, Video)
        or getattr(item, "ndim", 0) > 1
        or (_is_box(item) and clip.about.shape[2] != 4)
        for item in given
    )
    regions: list[Region] = []
    for item in given if several else [given]:
        whole = _is_box(item) and all(isinstance(number, Integral) for number in item)
        check(whole or not _is_box(item), f"{name}: it is {item}. Give a box in whole pixels.")
        regions.append(tuple(map(int, item)) if whole else PaintedRegion(as_clip(item, name, image=True)))
    return regions


def _is_box(item: Any) -> bool:
    flat = isinstance(item, list | tuple) or getattr(item, "ndim", 0) == 1
    return flat and len(item) == 4 and all(map(np.isscalar, item))
