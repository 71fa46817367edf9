"""The picture of `info --plot`: each term's image, and its row and column gains over time."""

import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ...bmd.factors import Terms
from ...compute.arrays import Array
from ...io.pixels import from_planes
from .drawing import as_title, panel_size

MOST_TERMS = 16
_DPI = 100


def draw_terms(path: Path, terms: Terms, background: int, title: str) -> None:
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # Its notes on font caches are not ours to print.
    from matplotlib.figure import Figure

    frames, _, height, width = terms.shape
    count = min(terms.rank, MOST_TERMS)
    across, down = (side / _DPI for side in panel_size(height, width))
    down = min(max(down, 1.6), 2.8)
    figure = Figure((across + 9.5, count * (down + 0.8) + 0.4), dpi=_DPI, layout="constrained")
    figure.suptitle(as_title(title), parse_math=False)
    grid = figure.subplots(count, 3, squeeze=False, width_ratios=[across, 3.2, 3.2])
    for t, (left, middle, right) in enumerate(grid):
        image, rows, columns = _normalised(terms.pick(slice(t, t + 1)))
        if t == 0 and len(image) == 3:
            left.imshow(np.clip(from_planes(image) / max(image.max(), 1e-30), 0, 1))
        else:
            _heat(left, image.mean(axis=0), signed=t > 0, colours="RdBu_r" if t else "gray", aspect="equal")
        if not 0.2 <= height / width <= 3:
            left.set_aspect("auto")
        left.set(
            title=f"term {t + 1}: {'foreground' if t >= background else 'background'} image",
            xlabel="column",
            ylabel="row",
        )
        for ax, gains, name in (middle, rows, "row"), (right, columns, "column"):
            _heat(ax, gains.mean(axis=0).T, signed=t > 0, colours="RdBu_r" if t else "viridis", aspect="auto")
            ax.set(title=f"{name} gains", xlabel="frame", ylabel=name, xlim=(-0.5, frames - 0.5))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")  # For a file's name.
        figure.savefig(path, format="png", pil_kwargs={"compress_level": 3})


def _normalised(term: Terms) -> tuple[Array, Array, Array]:
    """Give the gains of each row and column unit size and a positive mean, and the image the rest.

    The factors can trade such scales freely, and they would only show as stripes.
    """
    image, rows, columns = (array[:, 0].astype(float) for array in term.arrays)
    sizes = []
    for gains in rows, columns:
        size = np.sqrt(np.square(gains).mean(axis=1, keepdims=True))
        sizes.append(np.where(gains.sum(axis=1, keepdims=True) < 0, -size, size))
        gains /= np.where(size > 0, sizes[-1], 1)
    return image * sizes[0].mT * sizes[1], rows, columns


def _heat(ax: Any, values: Array, *, signed: bool, colours: str, aspect: str) -> None:
    low, high = np.percentile(values, [0.2, 99.8])
    if signed:
        high = max(abs(low), abs(high)) or 1
        low = -high
    high = max(high, low + 0.01 * abs(low) + 1e-30)  # Rounding noise must not fill the scale.
    picture = ax.imshow(values, cmap=colours, vmin=low, vmax=high, aspect=aspect)
    ax.figure.colorbar(picture, ax=ax, pad=0.02)
