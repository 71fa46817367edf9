"""The background, the foreground and the mask of every frame."""

from pathlib import Path

from ...io.pixels import Pixels
from ...io.write.registry import Layout, open_writer
from ...pipeline.layers import Layers
from ...pipeline.plan import Need
from ...settings.separating import Separating
from ..output import Output
from ..report import Findings
from ..run import Run
from ..run_statistics import RunStatistics


class _Video(Output):
    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        self.separating = run.plan.separating
        self.writer = open_writer(path, path.suffix[1:] or "png", self.layout())

    def layout(self) -> Layout:
        about, timeline = self.run.about, self.run.timeline
        return Layout((len(timeline), *about.shape), timeline.fps, about.pixels, about.display)

    def finish(self, statistics: RunStatistics) -> Findings:
        self.writer.close(whole=True)
        return Findings()

    def close(self) -> None:
        self.writer.close(whole=False)


class Background(_Video):
    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.BACKGROUND

    def add(self, layers: Layers) -> None:
        self.writer.write(layers.exact_background if self.separating.format == "npy" else layers.background)


class Foreground(_Video):
    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.for_foreground(separating.foreground)

    def add(self, layers: Layers) -> None:
        kind = self.separating.foreground
        self.writer.write(layers.foreground(kind), signed=kind != "cutout")


class Mask(_Video):
    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK

    def layout(self) -> Layout:
        about, timeline = self.run.about, self.run.timeline
        return Layout((len(timeline), 1, *about.shape[1:]), timeline.fps, Pixels(), about.display.plain)

    def add(self, layers: Layers) -> None:
        self.writer.write(layers.mask[:, None])
