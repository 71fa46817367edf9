"""bmdsep compress"""

from typing import Annotated

from ..commands.job import Job
from ..settings.compressing import CODECS, VIDEO_SUFFIXES, Compressing
from ..settings.reading import Reading
from ..settings.resources import Resources
from .console import Console
from .dispatch import run_clips
from .options.common import Inputs, Spread, option


def command(
    *,
    inputs: Inputs,
    output: Annotated[
        str | None,
        option(
            None,
            "A video (.mp4, .mkv), a factor file (.npz), or a batch's folder. Default: the input's name.",
            "--output",
            "-o",
            metavar="FILE",
        ),
    ] = None,
    codec: Annotated[
        str | None,
        option(None, "Write video, also in a batch. Default for .mp4 and .mkv: h264.", metavar="h264|av1"),
    ] = None,
    psnr: Annotated[
        float | None,
        option(None, "The quality to reach. Default: 32; for video, 34 on what moves.", metavar="DB"),
    ] = None,
    rank: Annotated[
        int | None, option(None, "Fix the rank of an .npz. Alone, it also sets the quality.", metavar="N")
    ] = None,
    moving_weight: Annotated[
        float, option(None, "Count the error of moving pixels so many times. For .npz.", metavar="W")
    ] = Compressing.moving_weight,
    reading: Reading,
    resources: Resources,
    spread: Spread,
    console: Console,
) -> int:
    """Write a small video that plays anywhere, or coded factors that still separate.

    Example: bmdsep compress sample_videos/yard.mp4 -o small.mp4
    """
    if codec is None and output and output.lower().endswith(VIDEO_SUFFIXES):
        codec = CODECS[0]
    compressing = Compressing(psnr, rank, moving_weight, codec)
    job = Job("compress", reading=reading, resources=resources, compressing=compressing)
    return run_clips(inputs, output, job, spread, console)
