"""A small U-Net that gives each cell's log odds of being a subject or a shadow.

`training/` makes its weights, with the same layers in PyTorch.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...compute.simd import Scratch
from .cues import CUES, write_cues
from .feature_maps import GROUP, add_upsampled, convolve, images, length, space_to_depth
from .residual import Neighbours, Residual
from .statistics import PixelStatistics
from .windows import Window

WEIGHTS: Any = files(__package__) / "weights.npz"
NO_FLOOR = -1e30
PIECE = 384  # A larger window goes through the network in squares of this side, to bound the memory...
CONTEXT = 16  # ...each with this many cells of its neighbours.
SURE = 3.0  # Log odds past which a cell is certain.
BIAS = 0.5  # Log odds. F is best when a cell counts as a subject at somewhat less than even odds.


class Layer(NamedTuple):
    level: int  # How many times the window has been halved.
    inputs: int
    outputs: int
    taps: int
    skip: int | None = None  # The earlier layer to which the last one's output is added, as the input.


# A layer that is a level further down than the last takes each 2×2 cells of its output as channels.
LAYERS = (
    Layer(0, len(CUES), 12, 1),
    Layer(1, 48, 16, 1),
    Layer(2, 64, 24, 1),
    Layer(2, 24, 24, 9),
    Layer(3, 96, 32, 1),
    Layer(3, 32, 32, 9),
    Layer(4, 128, 32, 1),
    Layer(4, 32, 32, 9),
    Layer(4, 32, 32, 9),
    Layer(3, 32, 24, 9, skip=5),
    Layer(2, 24, 16, 9, skip=3),
    Layer(1, 16, 8, 9, skip=1),
    Layer(0, 12, 8, 1, skip=0),
    Layer(0, 8, GROUP, 1),  # The log odds of a subject and of a shadow, and two that are spare.
)
_scratch = Scratch()


def predict(
    residual: Residual, neighbours: Neighbours, statistics: PixelStatistics, noise_gain: float, window: Window
) -> Array:
    """The log odds of a subject and of a shadow, (2, height, width), within ±SURE."""
    odds = np.empty((2, window.height, window.width), np.float32)
    for y, x in product(range(0, window.height, PIECE), range(0, window.width, PIECE)):
        top, left = max(y - CONTEXT, 0), max(x - CONTEXT, 0)
        height = min(y + PIECE + CONTEXT, window.height) - top
        width = min(x + PIECE + CONTEXT, window.width) - left
        maps, part = blank_maps(height, width), Window(window.top + top, window.left + left, height, width)
        write_cues(residual, neighbours, statistics, noise_gain, part, maps[0])
        piece = images(run(load_weights(WEIGHTS), maps, height, width), height, width)
        piece[0] += BIAS
        core = piece[:2, y - top : y - top + PIECE, x - left : x - left + PIECE]
        np.clip(core, -SURE, SURE, out=odds[:, y : y + PIECE, x : x + PIECE])
    return odds


@cache
def load_weights(path: Traversable) -> list[Array]:
    """Each layer's weights, as `convolve` takes them."""
    with path.open("rb") as stored, np.load(stored) as file:
        if tuple(file["cues"]) != CUES:
            raise ValueError(f"{path} was trained on other cues. Train again with `make weights`.")
        values = file["values"].astype(np.float32)
    shapes = [(layer.outputs // GROUP, layer.inputs * layer.taps + 1, GROUP) for layer in LAYERS]
    parts = np.split(values, np.cumsum(np.prod(shapes, axis=1))[:-1])
    return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]


@lru_cache(256)
def _shapes(height: int, width: int) -> list[tuple[int, int]]:
    shapes = []
    for before, layer in zip((None, *LAYERS), LAYERS, strict=False):
        size = length(height >> layer.level, width >> layer.level)
        is_new = before is None or layer.level > before.level
        shapes += [(layer.inputs * is_new, size), (layer.outputs, size)]
    return shapes


def blank_maps(height: int, width: int) -> list[Array]:
    """Room for each layer's input and output in turn, until this thread's next call. The first takes cues."""
    return _scratch.carve(*_shapes(height, width))


def run(weights: Sequence[Array], maps: Sequence[Array], height: int, width: int) -> Array:
    """The last layer's feature maps, from the cues in `maps[0]`."""
    last = maps[0]
    for n, layer in enumerate(LAYERS):
        rows, columns = height >> layer.level, width >> layer.level
        if layer.skip is not None:
            add_upsampled(last, rows // 2, columns // 2, maps[2 * layer.skip + 1])
            last = maps[2 * layer.skip + 1]
        elif n and len(maps[2 * n]):
            space_to_depth(last, rows, columns, maps[2 * n])
            last = maps[2 * n]
        convolve(last, weights[n], NO_FLOOR if layer is LAYERS[-1] else 0.0, rows, columns, maps[2 * n + 1])
        last = maps[2 * n + 1]
    return last
