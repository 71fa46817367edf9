"""clips/: a video for each event, and a contact sheet."""

from pathlib import Path

from ...io.write.remuxing import lost_to_fps
from ...pipeline.layers import Layers
from ...pipeline.plan import Need
from ...settings.separating import Separating
from ..figures.contact_sheet import ContactSheet
from ..output import Output
from ..report import Findings
from ..run import Run
from ..run_statistics import RunStatistics
from .clip_names import clip_name, shows_whole_frames
from .cutting import Cut, Cutter
from .cutting_frames import cut_frames
from .live_clips import LiveClips


class Clips(Output):
    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        about, self._pad = run.about, run.plan.separating.event_pad
        self._sheet, self._cutter = ContactSheet(about), Cutter(about)
        buffer = about.sources[0].buffer if about.sources else None
        self._live = buffer and LiveClips(path, self._cutter, buffer, self._pad)
        path.mkdir(exist_ok=True)

    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK

    def add(self, layers: Layers) -> None:
        self._sheet.add(layers)
        if self._live:
            self._live.add(layers.events, layers.open_since, float(layers.span.times[-1]))

    def finish(self, statistics: RunStatistics) -> Findings:
        about, pad = self.run.about, self._pad
        cuts = [
            Cut(self.path / clip_name(number, event.start), event.start - pad, event.end + pad)
            for number, event in enumerate(statistics.events, 1)
        ]
        if self._live:
            self._live.finish()
        elif cuts and shows_whole_frames(about):
            self._cutter = Cutter(about, statistics.timeline.part_starts)
            self._cutter.cut_files(cuts)
        elif cuts:
            cut_frames(cuts, about, self.run.again)
        self._sheet.write(self.path)
        notes = [*lost_to_fps(about), *self._cutter.notes] if cuts else []
        return Findings(warnings=tuple(f"{about.name}: in its clips, {note}." for note in notes))
