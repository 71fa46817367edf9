"""bmdsep track"""

from dataclasses import dataclass, replace

from ..commands.job import Job
from ..outputs.report import Report
from ..settings.reading import Reading
from ..settings.separating import Separating
from .console import Console
from .dispatch import run_clips
from .options.common import FolderOutput, Inputs, Memory, Review, Spread, Threads, resources
from .options.tracking import Count, Lines, Scale
from .subject_table import crossing_totals, first_subjects


def command(
    *,
    inputs: Inputs,
    output: FolderOutput = None,
    review: Review = False,
    count: Count = None,
    scale: Scale = None,
    line: Lines = None,
    motion: Separating,
    reading: Reading,
    threads: Threads = None,
    memory: Memory = None,
    spread: Spread,
    console: Console,
) -> int:
    """Follow each subject: where it went, how far and how fast.

    INPUT may be a live camera's address, as for `scan`.

    Example: bmdsep track sample_videos/yard.mp4 -o paths --line 128,0,128,191
    """
    only = ("review",) * review + ("tracks",)
    separating = replace(motion, only=only, count=count, scale=scale, line=tuple(line or ()))
    job = Job("separate", reading=reading, resources=resources(threads, memory), separating=separating)
    return run_clips(
        inputs, output, job, spread, _Subjects(console.json, console.quiet, console.force), "track"
    )


@dataclass(frozen=True)
class _Subjects(Console):
    def details(self, report: Report) -> list[str]:
        return ([] if "status" in report else first_subjects(report["subject_list"])) + crossing_totals(
            report
        )
