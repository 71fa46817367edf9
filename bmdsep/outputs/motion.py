"""How much moves in each frame, and motion.csv."""

from pathlib import Path

import numpy as np

from ..compute.arrays import Array
from ..io.read.source import Source
from ..separation.masks import find_boxes
from .report import Report


class Motion:
    """Tallies masks, and writes a row for each if it has a path."""

    def __init__(self, source: Source, path: Path | None) -> None:
        self._source = source
        self.fractions: list[float] = []
        self._file = path.open("w", encoding="ascii", newline="") if path else None
        if self._file:
            self._file.write("index,time,moving_fraction,objects,boxes\n")

    def add(self, start: int, masks: Array) -> None:
        for index, mask in enumerate(masks, start):
            self.fractions.append(np.count_nonzero(mask) / mask.size)
            if self._file:
                boxes = find_boxes(mask) if self.fractions[-1] else []
                listed = ";".join(" ".join(map(str, box)) for box in boxes)
                number, time = self._source.numbers[index], self._source.times[index]
                self._file.write(f"{number},{time:.6f},{self.fractions[-1]:.8f},{len(boxes)},{listed}\n")

    def close(self) -> None:
        if self._file:
            self._file.close()

    def figures(self) -> Report:
        if not self.fractions:
            return {}
        return {
            "moving_fraction": float(np.mean(self.fractions)),
            "frames_with_motion": int(np.count_nonzero(self.fractions)),
        }
