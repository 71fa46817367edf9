"""background.png: one clean image."""

from ..io.write.writers import write_image
from .output import Output
from .report import Findings
from .totals import Totals


class Plate(Output):
    def finish(self, totals: Totals) -> Findings:
        write_image(self.path, self.run.scene.model.plate, self.run.about.pixels, self.run.about.look)
        return Findings()
