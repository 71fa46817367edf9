"""bmdsep decompose"""

from ..commands.job import Job
from ..settings.reading import Reading
from ..settings.resources import Resources
from ..settings.solving import Solving
from .console import Console
from .dispatch import run_clips
from .options.common import FactorOutput, Inputs, Spread


def command(
    *,
    inputs: Inputs,
    output: FactorOutput = None,
    reading: Reading,
    solving: Solving,
    resources: Resources,
    spread: Spread,
    console: Console,
) -> int:
    """Write a clip's exact factors, by the paper's method.

    Example: bmdsep decompose sample_videos/field_gray.mkv -o field.npz --rank 4
    """
    job = Job("decompose", reading=reading, resources=resources, solving=solving)
    return run_clips(inputs, output, job, spread, console)
