"""summary.png: a few frames beside their layers, and charts of motion and of whatever else changed."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...pipeline.layers import Layers
from ...pipeline.plan import Need
from ...settings.separating import Separating
from ..output import Output
from ..report import Findings
from ..run import Run
from ..run_statistics import RunStatistics
from .plotting import new_figure, outline, panel_size, save_figure, show, thumbnail

_SHOWN = 3
_FAR_MORE = 3


class _Shown(NamedTuple):
    number: int  # Its index in the clip.
    merit: float
    pictures: list[Array]


class Summary(Output):
    """Keeps small copies of the frames to show, as they stream past.

    Each third of the clip shows its middle frame, unless another has far more motion.
    """

    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        self._shown: dict[int, _Shown] = {}

    @staticmethod
    def needs(separating: Separating) -> Need:
        return Need.MASK | Need.for_foreground(separating.foreground)

    def add(self, layers: Layers) -> None:
        count = len(self.run.timeline)
        for j, index in enumerate(range(layers.block.start, layers.block.stop)):
            part = (2 * index + 1) * _SHOWN // (2 * count)
            merit = float(np.count_nonzero(layers.mask[j]))
            if index == (2 * part + 1) * count // (2 * _SHOWN):
                merit = _FAR_MORE**2 * merit + 1
            if part not in self._shown or merit > _FAR_MORE * self._shown[part].merit:
                self._shown[part] = _Shown(index, merit, self._pictures(layers, j))

    def _pictures(self, layers: Layers, j: int) -> list[Array]:
        pixels, kind = self.run.about.pixels, self.run.plan.separating.foreground
        foreground = np.nan_to_num(layers.foreground(kind)[j])
        foreground = foreground if kind == "cutout" else pixels.about_gray(foreground)
        shown = layers.frames[j], layers.background[j], foreground
        pictures = [thumbnail(pixels.to_levels(np.nan_to_num(layer))) for layer in shown]
        return [*pictures, thumbnail(layers.mask[j, None])]

    def finish(self, statistics: RunStatistics) -> Findings:
        about, timeline, separating = self.run.about, self.run.timeline, self.run.plan.separating
        errors = statistics.fits.errors
        _, height, width = about.shape
        across, down = panel_size(height, width)
        pictures = len(self._shown) * (down + 0.1) + 0.3
        name, count = Path(about.name).absolute().name, len(timeline)
        title = f"{name}: {count} frames of {width}x{height}, method {separating.method}"
        log = statistics.log
        heights = [pictures, 2.3] if log is None else [pictures, 2.3, 2]
        figure = new_figure(max(8, 4 * across + 0.9), sum(heights) + 0.4, title)
        top, bottom, *rest = figure.subfigures(len(heights), height_ratios=heights)
        if log is not None:
            self._draw_log(rest[0], log)

        grid = top.subplots(len(self._shown), 4, squeeze=False)
        for axes, (index, _, layers) in zip(grid, self._shown.values(), strict=True):
            for ax, layer in zip(axes, layers, strict=True):
                show(ax, layer, height, width)
            for ax in axes[0], axes[3]:
                outline(ax, self.run.priors.wanted, "lime")
                outline(ax, self.run.priors.ignored, "red")
            axes[0].set_ylabel(f"frame {timeline.numbers[index]}\n{timeline.times[index]:.2f} s")
        for ax, name in zip(
            grid[0], ("input", "background", f"foreground ({separating.foreground})", "mask"), strict=True
        ):
            ax.set_title(name, fontsize=10)

        charts = bottom.subplots(
            1, 2 if errors else 1, squeeze=False, width_ratios=[2, 1] if errors else None
        )[0]
        self._draw_motion(charts[0], statistics)
        if errors:
            charts[1].plot(np.arange(1, len(errors) + 1), errors, marker="." if len(errors) < 30 else "")
            charts[1].set(title="convergence", xlabel="sweep", ylabel="relative error")
            charts[1].xaxis.get_major_locator().set_params(integer=True)
        save_figure(figure, self.path)
        return Findings()

    def _draw_log(self, figure: Any, log: Array) -> None:
        light, camera = figure.subplots(1, 2)
        times = self.run.timeline.times
        light.plot(times, log["light"], linewidth=1)
        light.set(title="light", xlabel="time (s)", ylabel="relative to the plate")
        light.update_datalim([(times[0], 0.9), (times[0], 1.1)])  # Steady light should look steady.
        moves = {
            "shift (pixels)": log["shift"],
            "turn (degrees)": log["turn"],
            "zoom (%)": 100 * (log["zoom"] - 1),
        }
        for label, values in moves.items():
            camera.plot(times, values, linewidth=1, label=label)
        camera.set(title="camera", xlabel="time (s)")
        camera.update_datalim([(times[0], -1), (times[0], 1)])
        camera.legend(fontsize=8, ncols=3, loc="lower center")

    def _draw_motion(self, ax: Any, statistics: RunStatistics) -> None:
        times, percent = self.run.timeline.times, 100 * np.array(statistics.fractions)
        ax.plot(times, percent, linewidth=1)
        shown = [one.number for one in self._shown.values()]
        ax.plot(times[shown], percent[shown], "o", clip_on=False)
        spans = [(event.start, event.end - event.start) for event in statistics.events]
        ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), color="tab:green", alpha=0.2)
        events = f"{len(spans)} event{'s' * (len(spans) != 1)}"
        ax.set(
            title=f"motion: {events}, shaded (dots mark the frames above)",
            xlabel="time (s)",
            ylabel="moving pixels (%)",
        )
        ax.set_ylim(0, 1.08 * percent.max() or 1)
