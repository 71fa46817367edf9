"""How a frame differs from its background, in brightness and in colour."""

from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array, frozen
from ...compute.jit import kernel
from ..grid import Grid, blur

LAG = 2  # A frame is judged beside those this many before and after it.
BLACK = 4.0  # Added to gray levels before dividing them, since ratios near black are all noise.


class Residual(NamedTuple):
    """Images on the working grid, in gray levels."""

    level: Array  # The background's brightness, plus BLACK.
    change: Array  # The frame's brightness minus the background's.
    chroma: Array  # The square of the change of colour that no change of brightness explains.

    @classmethod
    def between(cls, frame: Array, background: Array, grid: Grid, clipped: Array) -> "Residual":
        """Compare two (channels, height, width) images. `clipped` marks the cells that usually saturate."""
        pair = [frozen(grid.shrink(image).reshape(len(image), -1)) for image in (frame, background)]
        level, change, *colours = parts = [np.empty(grid.shape, np.float32) for _ in range(4)]
        _compare(*pair, frozen(clipped.reshape(len(frame), -1)), *(part.ravel() for part in parts))
        if len(frame) == 1:
            return cls(level, change, np.zeros_like(level))
        # Codecs keep colour at half resolution, and noisily.
        first, second = (blur(colour, 1) for colour in colours)
        first *= first
        first += np.square(second, out=second)
        return cls(level, change, first)


class Neighbours(NamedTuple):
    """The changes of brightness LAG frames before and after one."""

    before: Array
    after: Array


@kernel
def _compare(
    frame: Array, background: Array, clipped: Array, level: Array, change: Array, first: Array, second: Array
) -> None:
    third, black, zero, white = np.float32(1 / 3), np.float32(BLACK), np.float32(0), np.float32(255)
    middle, last = len(frame) // 2, len(frame) - 1  # Gray counts its channel thrice.
    for n in range(len(level)):
        red, green, blue = max(frame[0, n], zero), max(frame[middle, n], zero), max(frame[last, n], zero)
        # A saturated lamp or window need not dim with the light, and no light takes a pixel past white.
        old_red = min(max(background[0, n], red * np.float32(clipped[0, n])), max(red, white))
        old_green = min(max(background[middle, n], green * np.float32(clipped[middle, n])), max(green, white))
        old_blue = min(max(background[last, n], blue * np.float32(clipped[last, n])), max(blue, white))
        now = third * (red + green + blue) + black
        was = third * (old_red + old_green + old_blue) + black
        # The brighter of the two is dimmed to the other's level, so that noise is never amplified.
        new, old = was / max(was, now), now / max(was, now)
        r, g, b = new * red - old * old_red, new * green - old * old_green, new * blue - old * old_blue
        level[n], change[n] = was, now - was
        first[n], second[n] = (r - b) * np.float32(2**-0.5), (g + g - r - b) * np.float32(6**-0.5)
