"""tracks.png: the paths over the plate, beside a map of where time was spent.

Pillow draws each step as it comes, so no path is kept.
"""

from colorsys import hsv_to_rgb
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from ...compute.arrays import Array
from ...io.pixels import from_planes
from ...pipeline.layers import Layers
from ...pipeline.plan import Need
from ...separation.grid import GOLDEN, blur
from ...settings.separating import Separating
from ..output import Output
from ..report import Findings
from ..run import Run
from ..run_statistics import RunStatistics
from .drawing import CAPTION, MARGIN, font, write

_SIDE = 800  # Pixels along a panel's longer side.
_CELL = 8  # Pixels of a panel along a cell of the map.
_MOST_NAMED = 60  # Paths that get their number. More would hide the picture.
_HEAT = np.array([(60, 10, 110), (190, 55, 85), (250, 140, 10), (252, 255, 165)])  # From little time to most.


class PathPicture(Output):
    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        _, height, width = run.about.shape
        shown = float(width * run.about.display.aspect), height
        self._size = (
            max(round(_SIDE * shown[0] / max(shown)), 1),
            max(round(_SIDE * shown[1] / max(shown)), 1),
        )
        self._zoom = self._size[0] / width, self._size[1] / height
        self._ink = Image.new("RGBA", self._size)
        self._visits = np.zeros([side // _CELL + 1 for side in self._size[::-1]], np.float32)
        self._firsts: dict[int, tuple[float, float]] = {}
        self._lasts: dict[int, tuple[float, float]] = {}

    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK

    def add(self, layers: Layers) -> None:
        draw = ImageDraw.Draw(self._ink)
        for subject, x, y, seen in layers.tracks[["id", "cx", "cy", "seen"]].tolist():
            point = (x + 0.5) * self._zoom[0], (y + 0.5) * self._zoom[1]
            if subject <= _MOST_NAMED:
                self._firsts.setdefault(subject, point)
            draw.line([self._lasts.get(subject, point), point], _colour(subject), 1 + seen)
            self._lasts[subject] = point
            self._visits[int(point[1] / _CELL), int(point[0] / _CELL)] += 1

    def finish(self, statistics: RunStatistics) -> Findings:
        about, scene = self.run.about, statistics.scene
        plate = np.nan_to_num(scene.model.plate)
        levels = about.pixels.to_levels(plate) if scene.stretch.gain == 1 else scene.stretch.apply(plate)
        dimmed = (0.7 * from_planes(levels).clip(0, 255)).astype(np.uint8)
        paths = Image.fromarray(dimmed).convert("RGB").resize(self._size)
        heat = paths.convert("L").convert("RGB")
        paths.paste(self._ink, mask=self._ink)
        draw = ImageDraw.Draw(paths)
        for subject, (x, y) in self._firsts.items():
            place = min(x + 3, self._size[0] - 20), min(y + 3, self._size[1] - 18)
            draw.text(place, str(subject), _colour(subject), font(), stroke_width=2, stroke_fill="black")
        visits = blur(blur(self._visits, 1), 1)
        heat.paste(overlay := self._heat(visits), mask=overlay)
        count, (width, height) = len(self._lasts), self._size
        captions = (
            f"{count} path{'s' * (count != 1)}, numbered at the start; thin where inferred",
            "where time was spent: little in violet, most in yellow",
        )
        step = max(width, _SIDE // 2 + 4 * MARGIN) + MARGIN
        sheet = Image.new("RGB", (2 * step + MARGIN, height + CAPTION + MARGIN), "white")
        for n, (panel, caption) in enumerate(zip((paths, heat), captions, strict=True)):
            sheet.paste(panel, (MARGIN + n * step, CAPTION))
            write(sheet, MARGIN + n * step, CAPTION / 2, caption, "lm")
        sheet.save(self.path, "png", compress_level=1)
        return Findings()

    def _heat(self, visits: Array) -> Image.Image:
        """By the square root, so that a resting place does not hide all the paths."""
        shares = np.sqrt(visits.clip(0) / max(visits.max(), 1e-9))
        colours = [np.interp(shares, np.linspace(0, 1, len(_HEAT)), channel) for channel in _HEAT.T]
        cells = Image.fromarray(
            np.stack([*colours, 230 * np.minimum(6 * shares, 1)], axis=2).astype(np.uint8)
        )
        return cells.resize((_CELL * cells.width, _CELL * cells.height), Image.Resampling.BILINEAR)


def _colour(subject: int) -> tuple[int, ...]:
    return tuple(round(255 * part) for part in hsv_to_rgb(subject * GOLDEN % 1, 0.75, 1))
