"""clips/: a video for each event, and a contact sheet."""

from collections.abc import Callable
from pathlib import Path

from ...io.read.blocks import Timeline
from ...io.read.clip import Blocks
from ...io.read.description import Description
from ...pipeline.plan import Need
from ...settings.separating import Separating
from ..figures.contact_sheet import write_sheets
from ..movement import Movement
from ..output import Output
from ..report import Findings
from ..run_statistics import RunStatistics
from ..tables.event_rows import clock
from .cutting import Cut, cut_from_files, cut_from_frames, has_file_times


class Clips(Output):
    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK

    def finish(self, statistics: RunStatistics) -> Findings:
        run = self.run
        return write_clips(
            self.path, statistics.movement, run.plan.separating.event_pad, run.about, run.timeline, run.again
        )


def write_clips(
    folder: Path,
    movement: Movement,
    pad: float,
    about: Description,
    timeline: Timeline,
    again: Callable[[], Blocks],
) -> Findings:
    """Video is cut from its files, with its sound. Anything else is read `again`."""
    folder.mkdir()
    cuts = []
    for n, event in enumerate(movement.events, 1):
        name = f"event_{n:04}_{clock(event.start)[:-2].replace(':', '-')}.mp4"
        cuts.append(Cut(folder / name, event.start - pad, event.end + pad))
    if has_file_times(about):
        cuts = [cut for cut in cuts if not cut_from_files(cut, about, timeline)]
    if cuts:
        cut_from_frames(cuts, about, timeline, again)
    write_sheets(folder, movement.events, movement.pictures, about)
    if not (cuts and any(source.has_sound for source in about.sources)):
        return Findings()
    cause = "--fps has changed its times" if about.reading.fps else "ffmpeg could not cut it"
    return Findings(warnings=(f"{about.name}: {len(cuts)} of its clips have no sound, as {cause}.",))
