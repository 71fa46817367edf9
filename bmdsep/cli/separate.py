"""bmdsep separate"""

from typing import Annotated

from ..commands.job import Job
from ..outputs.table import OUTPUTS
from ..separation.background.methods import METHODS
from ..settings.reading import Reading
from ..settings.resources import Resources
from ..settings.separating import CAMERAS, FOREGROUNDS, FORMATS, Separating
from ..settings.solving import Solving
from .clips import run_clips
from .console import Console
from .options import Inputs, Spread, option

_P = "Separating"


def command(
    *,
    inputs: Inputs,
    output: Annotated[
        str | None,
        option(None, "The folder to write. Default: the input's name.", "--output", "-o", metavar="DIR"),
    ] = None,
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
    threshold: Annotated[
        float | None,
        option(_P, "The change, in levels of 0-255, that is motion. Default: from the noise.", metavar="T"),
    ] = None,
    min_area: Annotated[int | None, option(_P, "Drop objects of fewer pixels.", metavar="N")] = None,
    roi: Annotated[
        str | None, option(_P, "Motion counts only where this image is white.", metavar="IMAGE")
    ] = None,
    plate: Annotated[
        str | None, option(_P, "A picture or a clip of the empty scene.", metavar="IMAGE|CLIP")
    ] = None,
    camera: Annotated[
        str, option(_P, "Whether to follow a camera that shakes or drifts.", metavar="|".join(CAMERAS))
    ] = Separating.camera,
    reading: Reading,
    solving: Solving,
    resources: Resources,
    spread: Spread,
    console: Console,
) -> int:
    """Write a clip's background, foreground and masks.

    Example: bmdsep separate sample_videos/yard.mp4 -o out
    """
    names = tuple(sorted({name.strip() for names in only for name in names.split(",")})) if only else None
    separating = Separating(method, form, foreground, names, threshold, min_area, roi, plate, camera)
    job = Job("separate", reading=reading, resources=resources, solving=solving, separating=separating)
    return run_clips(inputs, output, job, spread, console)
