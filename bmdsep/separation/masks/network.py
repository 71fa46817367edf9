"""A small U-Net that weighs the cues of each cell and of all round it.

Its weights come from `training/train.py`, which uses generated footage only.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.resources import files
from itertools import product
from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...compute.simd import Scratch
from .cues import CUES, Moment, Window, write_cues
from .feature_maps import GROUP, add_doubled, convolve, fold, images, length
from .statistics import PixelStatistics

STRIDE = 16  # Cells in one of the coarsest level. A window's sides are multiples of it.
NO_FLOOR = -1e30
PIECE = 384  # A larger window goes through the network in squares of this side, to bound the memory...
CONTEXT = 16  # ...each with this many cells of its neighbours.
SURE = 3.0  # Log odds past which a cell is certain.
LEAN = 0.5  # Log odds. Most cells are background, so the network is shy; F is best with a lean to subjects.


class Layer(NamedTuple):
    level: int  # How many times the window has been halved.
    inputs: int
    outputs: int
    taps: int
    joins: int | None = None  # The earlier layer to which the last one's output is added, as the input.


# A layer that is a level further down than the last takes that one's output folded.
LAYERS = (
    Layer(0, CUES, 12, 1),
    Layer(1, 48, 16, 1),
    Layer(2, 64, 16, 1),
    Layer(2, 16, 16, 9),
    Layer(3, 64, 24, 1),
    Layer(3, 24, 24, 9),
    Layer(4, 96, 32, 1),
    Layer(4, 32, 32, 9),
    Layer(4, 32, 24, 9),
    Layer(3, 24, 16, 9, joins=5),
    Layer(2, 16, 16, 9, joins=3),
    Layer(1, 16, 8, 9, joins=1),
    Layer(0, 12, 8, 1, joins=0),
    Layer(0, 8, GROUP, 1),  # The log odds of a subject and of a shadow, and two that are spare.
)
_scratch = Scratch()


def weigh(moment: Moment, norms: PixelStatistics, loudness: float, window: Window) -> Array:
    """The log odds of a subject and of a shadow, (2, height, width), within ±SURE."""
    odds = np.empty((2, window.height, window.width), np.float32)
    for y, x in product(range(0, window.height, PIECE), range(0, window.width, PIECE)):
        top, left = max(y - CONTEXT, 0), max(x - CONTEXT, 0)
        height = min(y + PIECE + CONTEXT, window.height) - top
        width = min(x + PIECE + CONTEXT, window.width) - left
        sheets = blank_sheets(height, width)
        write_cues(
            moment, norms, loudness, Window(window.top + top, window.left + left, height, width), sheets[0]
        )
        piece = images(run(trained(), sheets, height, width), height, width)
        piece[0] += LEAN
        core = piece[:2, y - top : y - top + PIECE, x - left : x - left + PIECE]
        np.clip(core, -SURE, SURE, out=odds[:, y : y + PIECE, x : x + PIECE])
    return odds


def unpack(values: Array) -> list[Array]:
    """Each layer's weights, as `convolve` takes them: views of one flat array."""
    shapes = [(layer.outputs // GROUP, layer.inputs * layer.taps + 1, GROUP) for layer in LAYERS]
    parts = np.split(values, np.cumsum(np.prod(shapes, axis=1))[:-1])
    return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]


@cache
def trained() -> list[Array]:
    with files(__package__).joinpath("weights.npy").open("rb") as file:
        return unpack(np.load(file).astype(np.float32))


@lru_cache(256)
def _shapes(height: int, width: int) -> list[tuple[int, int]]:
    shapes = []
    for before, layer in zip((None, *LAYERS), LAYERS, strict=False):
        size = length(height >> layer.level, width >> layer.level)
        is_new = before is None or layer.level > before.level
        shapes += [(layer.inputs * is_new, size), (layer.outputs, size)]
    return shapes


def blank_sheets(height: int, width: int) -> list[Array]:
    """Room for each layer's input and output in turn, until this thread's next call. The first takes cues."""
    return _scratch.carve(*_shapes(height, width))


def run(weights: Sequence[Array], sheets: Sequence[Array], height: int, width: int) -> Array:
    """The last layer's sheet, from the cues in `sheets[0]`."""
    last = sheets[0]
    for n, layer in enumerate(LAYERS):
        rows, columns = height >> layer.level, width >> layer.level
        if layer.joins is not None:
            add_doubled(last, rows // 2, columns // 2, sheets[2 * layer.joins + 1])
            last = sheets[2 * layer.joins + 1]
        elif n and len(sheets[2 * n]):
            fold(last, rows, columns, sheets[2 * n])
            last = sheets[2 * n]
        convolve(last, weights[n], NO_FLOOR if layer is LAYERS[-1] else 0.0, rows, columns, sheets[2 * n + 1])
        last = sheets[2 * n + 1]
    return last
