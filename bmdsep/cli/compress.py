"""bmdsep compress"""

from typing import Annotated

from ..commands.job import Job
from ..settings.compressing import Compressing
from ..settings.reading import Reading
from ..settings.resources import Resources
from .clips import run_clips
from .console import Console
from .options import FactorOutput, Inputs, Spread, option


def command(
    *,
    inputs: Inputs,
    output: FactorOutput = None,
    psnr: Annotated[float | None, option(None, "The quality to reach. Default: 32.", metavar="DB")] = None,
    rank: Annotated[
        int | None, option(None, "Fix the rank. Alone, it also sets the quality.", metavar="N")
    ] = None,
    moving_weight: Annotated[
        float, option(None, "Count the error of moving pixels so many times. For .npz.", metavar="W")
    ] = Compressing.moving_weight,
    reading: Reading,
    resources: Resources,
    spread: Spread,
    console: Console,
) -> int:
    """Write quantised, entropy-coded factors that still separate.

    Example: bmdsep compress sample_videos/yard.mp4 -o yard.npz --psnr 32
    """
    compressing = Compressing(psnr, rank, moving_weight)
    job = Job("compress", reading=reading, resources=resources, compressing=compressing)
    return run_clips(inputs, output, job, spread, console)
