"""summary.png: a few frames beside their layers, the motion over time and the convergence."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..compute.arrays import Array
from ..io.read.source import Source
from ..pipeline.splitting import Block
from ..settings.separating import Separating
from .pictures import new_figure, panel_size, save_figure, show, thumbnail

_SHOWN = 3


class Summary:
    """Keeps small copies of the frames to show, as they stream past."""

    def __init__(self, source: Source, separating: Separating) -> None:
        self._source, self._separating = source, separating
        self._wanted = sorted({int((n + 0.5) * len(source.times) / _SHOWN) for n in range(_SHOWN)})
        self._rows: dict[int, list[Array]] = {}

    def add(self, block: Block) -> None:
        pixels, kind = self._source.pixels, self._separating.foreground
        for index in self._wanted:
            if 0 <= (j := index - block.start) < len(block.frames):
                foreground = block.foreground(kind)[j]
                layers = (
                    block.frames[j],
                    block.background[j],
                    foreground if kind == "cutout" else pixels.about_gray(foreground),
                )
                self._rows[index] = [
                    *(thumbnail(pixels.to_levels(layer)) for layer in layers),
                    thumbnail(block.mask[j, None]),
                ]

    def draw(self, path: Path, fractions: Sequence[float], errors: Sequence[float]) -> None:
        source, separating = self._source, self._separating
        _, height, width = source.shape
        across, down = panel_size(height, width)
        pictures = len(self._rows) * (down + 0.1) + 0.3
        name, count = Path(source.name).absolute().name, len(source.times)
        title = f"{name}: {count} frames of {width}x{height}, method {separating.method}"
        figure = new_figure(max(8, 4 * across + 0.9), pictures + 2.7, title)
        top, bottom = figure.subfigures(2, height_ratios=[pictures, 2.3])

        grid = top.subplots(len(self._rows), 4, squeeze=False)
        for axes, (index, layers) in zip(grid, self._rows.items(), strict=True):
            for ax, layer in zip(axes, layers, strict=True):
                show(ax, layer, height, width)
            axes[0].set_ylabel(f"frame {source.numbers[index]}\n{source.times[index]:.2f} s")
        for ax, name in zip(
            grid[0], ("input", "background", f"foreground ({separating.foreground})", "mask"), strict=True
        ):
            ax.set_title(name, fontsize=10)

        charts = bottom.subplots(
            1, 2 if errors else 1, squeeze=False, width_ratios=[2, 1] if errors else None
        )[0]
        self._draw_motion(charts[0], fractions)
        if errors:
            charts[1].plot(np.arange(1, len(errors) + 1), errors, marker="." if len(errors) < 30 else "")
            charts[1].set(title="convergence", xlabel="sweep", ylabel="relative error")
            charts[1].xaxis.get_major_locator().set_params(integer=True)
        save_figure(figure, path)

    def _draw_motion(self, ax: Any, fractions: Sequence[float]) -> None:
        times, percent = np.array(self._source.times), 100 * np.array(fractions)
        ax.plot(times, percent, linewidth=1)
        ax.plot(times[self._wanted], percent[self._wanted], "o", clip_on=False)
        ax.set(title="motion (dots mark the frames above)", xlabel="time (s)", ylabel="moving pixels (%)")
        ax.set_ylim(0, 1.08 * percent.max() or 1)
