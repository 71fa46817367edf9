"""motion.csv: how much moves in each frame."""

from pathlib import Path

from ...pipeline.layers import Layers
from ...pipeline.plan import Need
from ...separation.masks import find_boxes
from ...settings.separating import Separating
from ..output import Output
from ..run import Run


class Motion(Output):
    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        self._file = path.open("w", encoding="ascii", newline="")
        self._file.write("index,time,moving_fraction,objects,boxes\n")

    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK

    def add(self, layers: Layers) -> None:
        frames = zip(layers.block.numbers, layers.block.times, layers.mask, layers.fractions, strict=True)
        for number, time, mask, fraction in frames:
            boxes = find_boxes(mask) if fraction else []
            listed = ";".join(" ".join(map(str, box)) for box in boxes)
            self._file.write(f"{number},{time:.6f},{fraction:.8f},{len(boxes)},{listed}\n")

    def close(self) -> None:
        self._file.close()
