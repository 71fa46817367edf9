"""How a frame differs from its background, in brightness and in tint."""

from dataclasses import dataclass

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel
from ..grid import blur

BLACK = 4.0  # Added to gray levels before dividing them, since ratios near black are all noise.
BROAD_RADIUS = 2  # Ripples and sensor noise average out over this radius; an object does not.


@dataclass(frozen=True)
class Residual:
    """Images at the working resolution, in gray levels."""

    level: Array  # The background's brightness, plus BLACK.
    fine: Array  # The frame's brightness minus the background's.
    broad: Array  # The same, blurred.
    tints: tuple[Array, Array]  # The change of colour that no change of brightness explains, on two axes.

    @classmethod
    def between(cls, frame: Array, background: Array, clipped: Array) -> "Residual":
        """Compare two (channels, rows, columns) images. `clipped` marks where the scene saturates.

        Both images are overwritten.
        """
        _allow_for_clipping(frame.ravel(), background.ravel(), clipped.ravel())
        if len(frame) == 1:
            level, fine, plain = background[0] + BLACK, frame[0] - background[0], np.zeros_like(frame[0])
            return cls(level, fine, blur(fine, BROAD_RADIUS), (plain, plain))
        parts = np.empty((4, *frame.shape[1:]), np.float32)
        _compare(frame.reshape(3, -1), background.reshape(3, -1), *parts.reshape(4, -1))
        level, fine, first, second = parts
        # Codecs keep colour at half resolution, and noisily.
        return cls(level, fine, blur(fine, BROAD_RADIUS), (blur(first, 1), blur(second, 1)))

    def tint_energy(self) -> Array:
        return np.square(self.tints[0]) + np.square(self.tints[1])


@kernel
def _allow_for_clipping(frame: Array, background: Array, clipped: Array) -> None:
    """A saturated lamp or window need not dim with the light, and no light takes a pixel past white."""
    for n in range(len(frame)):
        seen = max(frame[n], np.float32(0))
        expected = max(background[n], seen * np.float32(clipped[n]))
        frame[n], background[n] = seen, min(expected, max(seen, np.float32(255)))


@kernel
def _compare(frame: Array, background: Array, level: Array, fine: Array, first: Array, second: Array) -> None:
    third, black = np.float32(1 / 3), np.float32(BLACK)
    red, green, blue = frame[0], frame[1], frame[2]
    old_red, old_green, old_blue = background[0], background[1], background[2]
    for n in range(len(level)):
        now = third * (red[n] + green[n] + blue[n]) + black
        was = third * (old_red[n] + old_green[n] + old_blue[n]) + black
        # The brighter of the two is dimmed to the other's level, so that noise is never amplified.
        new, old = was / max(was, now), now / max(was, now)
        r, g, b = (
            new * red[n] - old * old_red[n],
            new * green[n] - old * old_green[n],
            new * blue[n] - old * old_blue[n],
        )
        level[n], fine[n] = was, now - was
        first[n], second[n] = (r - b) * np.float32(2**-0.5), (g + g - r - b) * np.float32(6**-0.5)
