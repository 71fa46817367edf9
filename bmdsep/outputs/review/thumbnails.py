"""thumbnails/: the plate, and for each event its subjects at a few moments of their paths."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from ...compute.arrays import Array
from ...pipeline.layers import Layers
from ...pipeline.plan import Need
from ...settings.separating import Separating
from ..figures.jpeg import from_jpeg
from ..output import Output
from ..report import Findings
from ..run import Run
from ..run_statistics import RunStatistics
from .geometry import pixel_aspect, view_of
from .paths import rows_by_event
from .snapshots import SIDE, Snapshots, small_image
from .thumbnail_moments import Moment, Subjects, chosen_moments

PLATE = "plate.jpg"
_PATH_COLOUR = "#ffe23d"
_SLACK = 1e-6  # Seconds within which two times are one frame's.


def thumbnail_name(number: int) -> str:
    return f"event_{number:04}.jpg"


class Thumbnails(Output):
    """Each is written as its event closes."""

    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        path.mkdir()
        self._snapshots = Snapshots(run.about.pixels, run.priors.roi)
        self._subjects, self._count = Subjects(run.about.shape[2], run.about.shape[1]), 0
        _, _, width, height = view_of(run.about)
        shape = np.array([width * pixel_aspect(run.about), height])
        self._size = tuple(np.ceil(SIDE * shape / shape.max()).astype(int).tolist())

    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK

    def add(self, layers: Layers) -> None:
        self._snapshots.add(layers)
        for rows, event in rows_by_event(layers):
            self._follow(rows)
            if event:
                self._count += 1
                picture = self._picture(self._subjects.take(event.start, event.end), layers.scene.model.plate)
                picture.save(self.path / thumbnail_name(self._count), quality=80)
        self._snapshots.take(layers.open_since)

    def finish(self, statistics: RunStatistics) -> Findings:
        self._plate(statistics.scene.model.plate).save(self.path / PLATE, quality=85)
        return Findings()

    def _follow(self, rows: Array) -> None:
        if len(rows):
            for snapshot in self._snapshots.take(rows["time"].max() + _SLACK):
                self._subjects.add(snapshot, rows[np.abs(rows["time"] - snapshot.time) < _SLACK])

    def _plate(self, plate: Array) -> Image.Image:
        return small_image(plate, self.run.about.pixels).resize(self._size)

    def _picture(self, subjects: list[list[Moment]], plate: Array) -> Image.Image:
        """The background is that of the foremost moment, and so in the event's own light."""
        if not (moments := chosen_moments(subjects)):
            return self._plate(plate)
        picture = from_jpeg(moments[0].snapshot.background).resize(self._size)
        _, height, width = self.run.about.shape
        scale = np.divide(self._size, (width, height))
        lines = Image.new("L", (2 * picture.width, 2 * picture.height))  # Reduced, they are smooth.
        for path in subjects:
            points = 2 * scale * [moment.centre for moment in path]
            ImageDraw.Draw(lines).line(points.ravel().tolist(), 255, 5, "curve")
        picture.paste(_PATH_COLOUR, mask=lines.reduce(2))
        for moment in moments:
            _paste(picture, moment, scale)
        return picture


def _paste(picture: Image.Image, moment: Moment, scale: Array) -> None:
    """What moves within the moment's box. `scale` leads from the box's pixels to the picture's."""
    corners = np.reshape(moment.box, (2, 2)) * scale
    corners = np.clip([np.floor(corners[0]) - 1, np.ceil(corners[1]) + 1], 0, picture.size).astype(int)
    size = tuple((corners[1] - corners[0]).tolist())
    frame, mask = moment.snapshot.cut_out()
    within = tuple((corners * frame.size / picture.size).ravel().tolist())
    outline = mask.resize(size, box=within).filter(ImageFilter.MaxFilter(3))
    picture.paste(frame.resize(size, box=within), tuple(corners[0].tolist()), outline)
