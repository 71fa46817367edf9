"""bmdsep scan"""

from dataclasses import dataclass, field, replace
from typing import Annotated

from ..commands.job import Job
from ..io.read.live import is_address
from ..outputs.event_listener import listening
from ..outputs.report import Report
from ..settings.reading import Reading
from ..settings.separating import Separating
from .console import Console, say
from .dispatch import run_clips
from .event_table import event_line, header
from .options.common import FolderOutput, Inputs, Memory, Review, Spread, Threads, option, resources


def command(
    *,
    inputs: Inputs,
    output: FolderOutput = None,
    clips: Annotated[
        bool, option(None, "Also write a video of each event, and a contact sheet.", "--clips")
    ] = False,
    review: Review = False,
    motion: Separating,
    reading: Reading,
    threads: Threads = None,
    memory: Memory = None,
    spread: Spread,
    console: Console,
) -> int:
    """List when something moved, in one pass.

    INPUT may be a live camera's rtsp://, http:// or https:// address. Ctrl-C then ends it, and keeps all.

    Example: bmdsep scan sample_videos/yard.mp4 -o found --clips
    """
    separating = replace(motion, only=("clips",) * clips + ("events",) + ("review",) * review)
    job = Job("separate", reading=reading, resources=resources(threads, memory), separating=separating)
    table = _Table(
        console.json,
        console.quiet,
        console.force,
        live=any(name == "-" or is_address(name) for name in inputs),
    )
    with listening(table.add):
        return run_clips(inputs, output, job, spread, table, "scan")


@dataclass(frozen=True)
class _Table(Console):
    """One table of all events: those of one clip as each closes, and those of a batch clip by clip."""

    live: bool = False
    _header: list[str] = field(default_factory=list)  # The last that was printed.

    def add(self, row: Report, name: str = "") -> None:
        top = f"{header(row)}  {'input' * bool(name)}"
        lines = [top] * (top not in self._header) + [f"{event_line(row)}  {name}"]
        self._header[:] = [top]
        for line in lines:
            if not self.json:
                self.show(line.rstrip())
            elif self.live and not self.quiet:  # The report of a live camera may never come.
                say(line.rstrip())

    def result(self, report: Report, *lines: str, always: bool = False, repeat: bool = False) -> None:
        in_batch = "status" in report
        for row in report.get("event_list", []) if in_batch else []:
            self.add(row, report["input"])
        super().result(report, *[] if in_batch else lines, always=always, repeat=repeat)

    def details(self, report: Report) -> list[str]:
        return []
