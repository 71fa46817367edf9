"""What the pictures share. Matplotlib is imported only when one is drawn."""

import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ...compute.arrays import Array
from ...io.pixels import from_planes

_MOST_PIXELS = 640  # Along a thumbnail's side.


def thumbnail(planes: Array) -> Array:
    step = -(-max(planes.shape) // _MOST_PIXELS)
    return from_planes(planes[:, ::step, ::step]).copy()


def panel_size(height: int, width: int) -> tuple[float, float]:
    """Inches across and down for one frame. A sliver is stretched to stay readable."""
    ratio = float(np.clip(height / width, 0.2, 3))
    across = min(3.2, 2.4 / ratio**0.5)
    return across, across * ratio


def new_figure(across: float, down: float, title: str) -> Any:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # Its notes on font caches are not ours to print.
    from matplotlib.figure import Figure

    figure = Figure((across, down), dpi=100, layout="constrained")
    title = title.encode(errors="replace").decode()
    figure.suptitle(title if len(title) < 90 else "…" + title[-88:], parse_math=False)
    return figure


def show(ax: Any, image: Array, height: int, width: int) -> None:
    """A picture of 0-255, without ticks."""
    across, down = panel_size(height, width)
    ax.imshow(image, cmap="gray", vmin=0, vmax=255, extent=(0, across, 0, down))
    ax.set(xticks=[], yticks=[])


def outline(ax: Any, region: Array | None, colour: str) -> None:
    """The edge of a boolean image, over a picture that is shown."""
    if region is None or not region.any():
        return
    across, down = panel_size(*region.shape)
    step = -(-max(region.shape) // _MOST_PIXELS)
    cells = np.pad(region[::step, ::step], 1)  # So that it closes along the frame's edge.
    x, y = ((np.arange(size) - 0.5).clip(0, size - 2) / (size - 2) for size in cells.shape[::-1])
    ax.contour(across * x, down * (1 - y), cells, [0.5], colors=colour, linewidths=1.2)


def save_figure(figure: Any, path: Path) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # For a file's name.
        figure.savefig(path, format="png", pil_kwargs={"compress_level": 3})
