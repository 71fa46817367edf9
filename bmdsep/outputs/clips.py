"""clips/: a video for each event, and a contact sheet."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..io.read.blocks import Timeline
from ..io.read.clip import Blocks
from ..io.read.description import Description
from ..io.write.writers import Layout, Writer, open_writer
from ..pipeline.recipe import Need
from ..settings.separating import Separating
from .contact_sheet import write_sheets
from .event_rows import clock
from .movement import Movement
from .output import Output
from .report import Findings
from .totals import Totals


class Clips(Output):
    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK

    def finish(self, totals: Totals) -> Findings:
        run = self.run
        write_clips(
            self.path, totals.movement, run.recipe.separating.event_pad, run.about, run.timeline, run.again
        )
        return Findings()


@dataclass(frozen=True)
class _Cut:
    path: Path
    start: float  # Half a frame early, so that no rounding of times decides which frames are in it.
    end: float


def write_clips(
    folder: Path,
    movement: Movement,
    pad: float,
    about: Description,
    timeline: Timeline,
    again: Callable[[], Blocks],
) -> None:
    """Video is cut from its files, with its sound. Anything else is read `again`."""
    folder.mkdir()
    early = float(about.reading.step**-1 / about.rate) / 2
    cuts = [
        _Cut(
            folder / f"event_{n:04}_{clock(event.start)[:-2].replace(':', '-')}.mp4",
            event.start - pad - early,
            event.end + pad - early,
        )
        for n, event in enumerate(movement.events, 1)
    ]
    if cuts:
        _encode(cuts, about, timeline, again)
    write_sheets(folder, movement.events, movement.pictures, about)


def _encode(cuts: list[_Cut], about: Description, timeline: Timeline, again: Callable[[], Blocks]) -> None:
    layout = Layout((len(timeline), *about.shape), timeline.fps, about.pixels)
    waiting, writers = cuts[::-1], dict[_Cut, tuple[Writer, ExitStack]]()
    with ExitStack() as stack:
        for block in stack.enter_context(closing(again())):
            while waiting and waiting[-1].start <= block.times[-1]:
                cut, own = waiting.pop(), stack.enter_context(ExitStack())
                writers[cut] = own.enter_context(open_writer(cut.path, "mp4", layout)), own
            for cut, (writer, own) in list(writers.items()):
                if (within := (cut.start <= block.times) & (block.times < cut.end)).any():
                    writer.write(np.nan_to_num(block.frames[within]))
                if block.times[-1] >= cut.end:
                    own.close()
                    del writers[cut]
            if not (waiting or writers):
                break
