"""background.png: one clean image."""

from ...io.write.registry import write_image
from ..output import Output
from ..report import Findings
from ..run_statistics import RunStatistics


class PlateImage(Output):
    def finish(self, statistics: RunStatistics) -> Findings:
        write_image(self.path, statistics.scene.model.plate, self.run.about.pixels, self.run.about.display)
        return Findings()
