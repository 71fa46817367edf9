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
from .cues import CUES, Evidence, write_cues
from .feature_maps import GROUP, add_depth_to_space, convolve, images, length, space_to_depth
from .windows import Window

WEIGHTS: Any = files(__package__) / "weights.npz"
NO_FLOOR = -1e30
PIECE = 384  # A larger window goes through the network in squares of this side, to bound the memory...
CONTEXT = 16  # ...each with this many cells of its neighbours.
SURE = 3.0  # Log odds past which a cell is certain.
BIAS = 0.25  # Log odds. F is best when a cell counts as a subject at somewhat less than even odds.


class Layer(NamedTuple):
    level: int  # How many times the window has been halved.
    inputs: int
    outputs: int
    taps: int = 1
    skip: int | None = None  # The earlier layer to whose output the last one's is added, as the input.


# From level to level, each 2×2 cells become channels, or channels become 2×2 cells.
LAYERS = (
    Layer(0, len(CUES), 16),
    Layer(1, 64, 24),
    Layer(1, 24, 24, 9),
    Layer(2, 96, 32),
    Layer(2, 32, 32, 9),
    Layer(3, 128, 48),
    Layer(3, 48, 48, 9),
    Layer(4, 192, 64),
    Layer(4, 64, 64, 9),
    Layer(4, 64, 64, 9),
    Layer(4, 64, 192),
    Layer(3, 48, 48, 9, skip=6),
    Layer(3, 48, 128),
    Layer(2, 32, 32, 9, skip=4),
    Layer(2, 32, 96),
    Layer(1, 24, 16, 9, skip=2),
    Layer(1, 16, 64),
    Layer(0, 16, GROUP, skip=0),  # The log odds of a subject and of a shadow, and two that are spare.
)
# A layer is rectified at once, unless it is the last or goes into a sum.
IS_RECTIFIED = (*(layer.skip is None for layer in LAYERS[1:]), False)
MOST_TERMS = max(layer.inputs * layer.taps for layer in LAYERS)
_scratch = Scratch()


def predict(evidence: Evidence, window: Window) -> Array:
    """The log odds of a subject and of a shadow, (2, height, width), within ±SURE."""
    odds = np.empty((2, window.height, window.width), np.float32)
    for y, x in product(range(0, window.height, PIECE), range(0, window.width, PIECE)):
        top, left = max(y - CONTEXT, 0), max(x - CONTEXT, 0)
        height = min(y + PIECE + CONTEXT, window.height) - top
        width = min(x + PIECE + CONTEXT, window.width) - left
        maps, part = blank_maps(height, width), Window(window.top + top, window.left + left, height, width)
        write_cues(evidence, part, maps[0])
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
    last, steps = maps[0], np.empty(MOST_TERMS, np.int64)
    for n, layer in enumerate(LAYERS):
        rows, columns = height >> layer.level, width >> layer.level
        if layer.skip is not None:
            add_depth_to_space(last, rows // 2, columns // 2, maps[2 * layer.skip + 1])
            last = maps[2 * layer.skip + 1]
        elif n and len(maps[2 * n]):
            space_to_depth(last, rows, columns, maps[2 * n])
            last = maps[2 * n]
        convolve(
            last, weights[n], 0.0 if IS_RECTIFIED[n] else NO_FLOOR, rows, columns, steps, maps[2 * n + 1]
        )
        last = maps[2 * n + 1]
    return last
