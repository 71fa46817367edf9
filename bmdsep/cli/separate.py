"""bmdsep separate"""

from dataclasses import replace
from typing import Annotated

from ..commands.job import Job
from ..outputs.registry import OUTPUTS
from ..separation.background.methods import METHODS
from ..settings.reading import Reading
from ..settings.resources import Resources
from ..settings.separating import FOREGROUNDS, FORMATS, Separating
from ..settings.solving import Solving
from .console import Console
from .dispatch import run_clips
from .options.common import FolderOutput, Inputs, Spread, option
from .options.tracking import Count, Lines, Scale

_P = "Separating"


def command(
    *,
    inputs: Inputs,
    output: FolderOutput = None,
    method: Annotated[str, option(_P, f"One of {', '.join(METHODS)}.", metavar="NAME")] = Separating.method,
    form: Annotated[
        str,
        option(
            _P, f"Of the videos: {', '.join(FORMATS)}. All but mp4 are lossless.", "--format", metavar="NAME"
        ),
    ] = Separating.format,
    foreground: Annotated[
        str, option(_P, f"One of {', '.join(FOREGROUNDS)}.", metavar="KIND")
    ] = Separating.foreground,
    only: Annotated[
        list[str] | None,
        option(_P, f"Compute only these, with commas between: {', '.join(OUTPUTS)}.", metavar="NAMES"),
    ] = None,
    count: Count = None,
    scale: Scale = None,
    line: Lines = None,
    motion: Separating,
    reading: Reading,
    solving: Solving,
    resources: Resources,
    spread: Spread,
    console: Console,
) -> int:
    """Write a clip's background, foreground, masks, events and tracks.

    Example: bmdsep separate sample_videos/yard.mp4 -o out
    """
    names = tuple(sorted({name.strip() for names in only for name in names.split(",")})) if only else None
    separating = replace(
        motion,
        method=method,
        format=form,
        foreground=foreground,
        only=names,
        count=count,
        scale=scale,
        line=tuple(line or ()),
    )
    job = Job("separate", reading=reading, resources=resources, solving=solving, separating=separating)
    return run_clips(inputs, output, job, spread, console)
