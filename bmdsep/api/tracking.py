"""`track` for a file or for frames."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..commands.separate import two_passes
from ..compute.arrays import Array
from ..compute.threads import limit_threads
from ..outputs.run_statistics import RunStatistics
from ..progress import Meter, OnProgress
from ..settings.resources import Resources
from ..settings.separating import Separating
from ..settings.solving import Solving
from .inputs import Regions, Source, as_priors, open_source
from .video import Video


@dataclass(frozen=True, eq=False)
class Tracking:
    """The tables of `bmdsep track`, as structured arrays: `pandas.DataFrame` takes each."""

    tracks: Array = field(repr=False)
    objects: Array = field(repr=False)
    crossings: Array = field(repr=False)
    warnings: tuple[str, ...]


def track(
    source: Source,
    *,
    count: int | None = None,
    scale: float | None = None,
    line: Sequence[float] | Sequence[Sequence[float]] = (),
    threshold: float | None = None,
    min_area: int | None = None,
    roi: Regions = None,
    ignore: Regions = None,
    plate: ArrayLike | Video | None = None,
    camera: str = "auto",
    threads: int | None = None,
    progress: OnProgress | None = None,
) -> Tracking:
    """Follow each subject through a file of any length, or through frames.

    `count` is the number of subjects, if it is known, and `scale` the pixels in one unit of length.
    `line` is (x1, y1, x2, y2), or a list of those. The other keywords are those of `separate`.
    """
    several: Any = [line] if any(map(np.isscalar, line)) else line
    lines = tuple(",".join(map(str, one)) for one in several)
    separating = Separating(
        only=("tracks",),
        threshold=threshold,
        min_area=min_area,
        camera=camera,
        count=count,
        scale=scale,
        line=lines,
    )
    with limit_threads(threads):
        clip = open_source(source)
        priors = as_priors(clip, roi, ignore, plate)
        with two_passes(clip, separating, Solving(), Resources(), priors, Meter(progress)) as (stream, run):
            statistics, rows = RunStatistics(run), []
            for layers in stream:
                statistics.add(layers)
                rows.append(layers.tracks)
    warnings = run.timeline.warnings + statistics.findings().warnings
    return Tracking(np.concatenate(rows), statistics.paths.table(), statistics.crossings.table(), warnings)
