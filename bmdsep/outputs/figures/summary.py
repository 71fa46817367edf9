"""summary.png: a few frames beside their layers, and charts of motion and of whatever else changed."""

from collections.abc import Callable
from functools import partial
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
# A chart is drawn from this change of the light, this movement of the camera in pixels, and so many sweeps.
_LEAST_LIGHT, _LEAST_MOVEMENT, _LEAST_SWEEPS = 0.03, 0.5, 5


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
        _, height, width = about.shape
        across, down = panel_size(height, width)
        pictures = len(self._shown) * (down + 0.1) + 0.3
        name, count = Path(about.name).absolute().name, len(timeline)
        title = f"{name}: {count} frames of {width}x{height}, method {separating.method}"
        charts = _charts(statistics)
        heights = [pictures, 2.3, *[2] * bool(charts)]
        figure = new_figure(max(8, 4 * across + 0.9), sum(heights) + 0.4, title)
        top, middle, *bottom = figure.subfigures(len(heights), height_ratios=heights)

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

        self._draw_motion(middle.subplots(), statistics)
        if charts:
            for ax, draw in zip(bottom[0].subplots(1, len(charts), squeeze=False)[0], charts, strict=True):
                draw(ax)
        save_figure(figure, self.path)
        return Findings()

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


def _charts(statistics: RunStatistics) -> list[Callable[[Any], None]]:
    """Those that have something to say."""
    log, times, errors = statistics.log, statistics.timeline.times, statistics.fits.errors
    charts: list[Callable[[Any], None]] = []
    if log is not None and np.ptp(log["light"]) >= _LEAST_LIGHT:
        charts.append(partial(_draw_light, times, log))
    if log is not None and log["movement"].max() >= _LEAST_MOVEMENT:
        charts.append(partial(_draw_camera, times, log))
    if len(errors) >= _LEAST_SWEEPS:
        charts.append(partial(_draw_convergence, errors))
    return charts


def _draw_light(times: Array, log: Array, ax: Any) -> None:
    ax.plot(times, log["light"], linewidth=1)
    ax.set(title="light", xlabel="time (s)", ylabel="relative to the plate")
    ax.update_datalim([(times[0], 0.9), (times[0], 1.1)])  # A small change should look small.


def _draw_camera(times: Array, log: Array, ax: Any) -> None:
    moves = {
        "shift (pixels)": log["shift"],
        "turn (degrees)": log["turn"],
        "zoom (%)": 100 * (log["zoom"] - 1),
    }
    for label, values in moves.items():
        ax.plot(times, values, linewidth=1, label=label)
    ax.set(title="camera", xlabel="time (s)")
    ax.legend(fontsize=8, ncols=3, loc="lower center")


def _draw_convergence(errors: tuple[float, ...], ax: Any) -> None:
    ax.plot(np.arange(1, len(errors) + 1), errors, marker="." if len(errors) < 30 else "")
    ax.set(title="convergence", xlabel="sweep", ylabel="relative error")
    ax.xaxis.get_major_locator().set_params(integer=True)
