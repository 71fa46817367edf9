"""clips/: a video for each event, and a contact sheet."""

from pathlib import Path

from ...pipeline.layers import Layers
from ...pipeline.plan import Need
from ...settings.separating import Separating
from ..figures.contact_sheet import ContactSheet
from ..output import Output
from ..report import Findings
from ..run import Run
from ..run_statistics import RunStatistics
from ..tables.event_rows import clock
from .cutting import Cut, cut_from_files, cut_from_frames, has_file_times


class Clips(Output):
    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        self._sheet = ContactSheet(run.about)

    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK

    def add(self, layers: Layers) -> None:
        self._sheet.add(layers)

    def finish(self, statistics: RunStatistics) -> Findings:
        """Video is cut from its files, with its sound. Anything else is read again."""
        about, timeline, pad = self.run.about, statistics.timeline, self.run.plan.separating.event_pad
        self.path.mkdir()
        cuts = []
        for n, event in enumerate(statistics.events, 1):
            name = f"event_{n:04}_{clock(event.start)[:-2].replace(':', '-')}.mp4"
            cuts.append(Cut(self.path / name, event.start - pad, event.end + pad))
        if has_file_times(about):
            cuts = [cut for cut in cuts if not cut_from_files(cut, about, timeline)]
        if cuts:
            cut_from_frames(cuts, about, timeline, self.run.again)
        self._sheet.write(self.path)
        if not (cuts and any(source.has_sound for source in about.sources)):
            return Findings()
        cause = "--fps has changed its times" if about.reading.fps else "ffmpeg could not cut it"
        return Findings(warnings=(f"{about.name}: {len(cuts)} of its clips have no sound, as {cause}.",))
