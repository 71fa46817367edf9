"""bmdsep reconstruct"""

from typing import Annotated

import typer

from ..compute.threads import limit_threads
from ..settings.compressing import PARTS
from ..settings.reading import Reading
from .console import Console
from .options.common import Memory, Threads, option, resources
from .options.reading import Duration, End, Fps, Frames, Start


def command(
    *,
    file: Annotated[str, typer.Argument(metavar="FILE.npz", help="A factor file, exact or compressed.")],
    output: Annotated[
        str | None,
        option(
            None,
            "An .mp4, .mkv, .tif or .npy, or without a suffix a folder of PNGs. Default: "
            "the file's name, as mp4.",
            "--output",
            "-o",
            metavar="VIDEO",
        ),
    ] = None,
    part: Annotated[str, option(None, f"One of {', '.join(PARTS)}.", metavar="NAME")] = "all",
    start: Start = "0",
    frames: Frames = None,
    end: End = None,
    duration: Duration = None,
    fps: Fps = None,
    threads: Threads = None,
    memory: Memory = None,
    console: Console,
) -> int:
    """Turn a factor file back into a clip, or into one of its layers.

    Example: bmdsep reconstruct field.npz -o empty.mp4 --part background
    """
    reading = Reading(start=start, frames=frames, fps=fps, end=end, duration=duration)
    allowed = resources(threads, memory)
    with console.meter() as meter, limit_threads(allowed.threads):
        from ..commands.reconstruct import reconstruct

        report = reconstruct(file, output, part, reading, allowed.memory, console.force, meter)
    console.result(report, f"{file} -> {report['output']}: {report['frames']} frames")
    return 0
