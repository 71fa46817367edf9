"""summary.png: a few frames beside their layers, and charts of motion and of whatever else changed."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from ...compute.arrays import Array
from ...io.pixels import from_planes
from ...pipeline.layers import Layers
from ...pipeline.plan import Need
from ...settings.separating import Separating
from ..output import Output
from ..report import Findings
from ..run import Run
from ..run_statistics import RunStatistics
from .chart import Chart
from .drawing import CAPTION, MARGIN, as_title, panel_size, write, write_upward

_SHOWN = 3
_FAR_MORE = 3
_LEAST_WIDTH, _CHART_HEIGHT = 900, 230  # Pixels.
# A chart is drawn from this change of the light, this movement of the camera in pixels, and so many sweeps.
_LEAST_LIGHT, _LEAST_MOVEMENT, _LEAST_SWEEPS = 0.03, 0.5, 5


class _Shown(NamedTuple):
    number: int  # Its index in the clip.
    merit: float
    panels: list[Image.Image]


class Summary(Output):
    """Keeps small copies of the frames to show, as they stream past.

    Each third of the clip shows its middle frame, unless another has far more motion.
    """

    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        self._shown: dict[int, _Shown] = {}
        self._size = panel_size(*run.about.shape[1:])

    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK | Need.for_foreground(separating.foreground)

    def add(self, layers: Layers) -> None:
        count = len(self.run.timeline)
        for j, index in enumerate(range(layers.block.start, layers.block.stop)):
            part = (2 * index + 1) * _SHOWN // (2 * count)
            merit = layers.fractions[j] * layers.mask[j].size
            if index == (2 * part + 1) * count // (2 * _SHOWN):
                merit = _FAR_MORE**2 * merit + 1
            if part not in self._shown or merit > _FAR_MORE * self._shown[part].merit:
                self._shown[part] = _Shown(index, merit, self._panels(layers, j))

    def _panels(self, layers: Layers, j: int) -> list[Image.Image]:
        pixels, kind = self.run.about.pixels, self.run.plan.separating.foreground
        foreground = np.nan_to_num(layers.foreground(kind)[j])
        foreground = foreground if kind == "cutout" else pixels.about_gray(foreground)
        shown = layers.frames[j], layers.background[j], foreground
        levels = [from_planes(pixels.to_levels(np.nan_to_num(layer))) for layer in shown]
        return [self._panel(layer).convert("RGB") for layer in (*levels, layers.mask[j])]

    def _panel(self, layer: Array) -> Image.Image:
        return Image.fromarray(layer).resize(self._size, Image.Resampling.BOX)

    def finish(self, statistics: RunStatistics) -> Findings:
        about, timeline, separating = self.run.about, self.run.timeline, self.run.plan.separating
        (_, height, width), name = about.shape, Path(about.name).absolute().name
        title = f"{name}: {len(timeline)} frames of {width}x{height}, method {separating.method}"
        across, down = (side + MARGIN for side in self._size)
        rows = [row for row in ([self._motion(statistics)], _charts(statistics)) if row]
        top, left = 2 * CAPTION + MARGIN, max(2 * CAPTION, _LEAST_WIDTH // 2 - 2 * across)
        bottom = top + len(self._shown) * down
        sheet = Image.new("RGB", (2 * left + 4 * across, bottom + len(rows) * _CHART_HEIGHT), "white")

        write(sheet, sheet.width / 2, CAPTION - MARGIN, as_title(title))
        for n, name in enumerate(("input", "background", f"foreground ({separating.foreground})", "mask")):
            write(sheet, left + (n + 0.5) * across, top - CAPTION / 2, name)
        for y, (index, _, panels) in zip(range(top, bottom, down), self._shown.values(), strict=True):
            write_upward(sheet, left - 3 * CAPTION // 2, y + down // 2, f"frame {timeline.numbers[index]}")
            write_upward(sheet, left - CAPTION // 2, y + down // 2, f"{timeline.times[index]:.2f} s")
            for region, colour in (self.run.priors.wanted, "lime"), (self.run.priors.ignored, "red"):
                if region is not None:
                    panels[0].paste(colour, mask=(outline := self._outline(region)))
                    panels[3].paste(colour, mask=outline)
            for n, panel in enumerate(panels):
                sheet.paste(panel, (left + n * across, y))
        for y, row in zip(range(bottom, sheet.height, _CHART_HEIGHT), rows, strict=True):
            each = sheet.width // len(row)
            for n, chart in enumerate(row):
                sheet.paste(chart.draw(each, _CHART_HEIGHT), (n * each, y))
        sheet.save(self.path, "png", compress_level=1)
        return Findings()

    def _outline(self, region: Array) -> Image.Image:
        """It closes along the frame's edge too."""
        from skimage.segmentation import find_boundaries

        inside = np.asarray(self._panel(region * np.uint8(255))) > 0
        return Image.fromarray(find_boundaries(np.pad(inside, 1))[1:-1, 1:-1])

    def _motion(self, statistics: RunStatistics) -> Chart:
        count = len(statistics.events)
        return Chart(
            f"motion: {count} event{'s' * (count != 1)}, shaded (dots mark the frames above)",
            "time (s)",
            "moving pixels (%)",
            self.run.timeline.times,
            {"": 100 * np.array(statistics.fractions)},
            y_span=(0,),
            dots=[one.number for one in self._shown.values()],
            shaded=[(event.start, event.end) for event in statistics.events],
        )


def _charts(statistics: RunStatistics) -> list[Chart]:
    """Those that have something to say."""
    log, times, errors = statistics.log, statistics.timeline.times, np.array(statistics.fits.errors)
    charts = []
    if log is not None and np.ptp(log["light"]) >= _LEAST_LIGHT:
        span = 0.9, 1.1  # A small change should look small.
        charts.append(Chart("light", "time (s)", "relative to the plate", times, {"": log["light"]}, span))
    if log is not None and log["movement"].max() >= _LEAST_MOVEMENT:
        zoom = 100 * (log["zoom"] - 1)
        moves = {"shift (pixels)": log["shift"], "turn (degrees)": log["turn"], "zoom (%)": zoom}
        charts.append(Chart("camera", "time (s)", "", times, moves))
    if len(errors) >= _LEAST_SWEEPS:
        sweeps = np.arange(1, len(errors) + 1)
        charts.append(Chart("convergence", "sweep", "relative error", sweeps, {"": errors}))
    return charts
