"""How a frame differs from its background, in brightness and in tint."""

from dataclasses import dataclass

import numpy as np

from ...bmd.jit import kernel
from ...bmd.terms import Array
from .grid import blur

BLACK = 4.0  # Added to gray levels before dividing them, since ratios near black are all noise.
BROAD_RADIUS = 2  # Ripples and sensor noise average out over this radius; an object does not.


@dataclass(frozen=True)
class Residual:
    """Images at the working resolution, in gray levels."""

    level: Array  # The background's brightness, plus BLACK.
    fine: Array  # The frame's brightness minus the background's.
    broad: Array  # The same, blurred.
    tints: Array  # (2, rows, columns): the change of colour that no change of brightness explains.

    @classmethod
    def between(cls, frame: Array, background: Array, clipped: Array) -> "Residual":
        """Compare two (channels, rows, columns) images. `clipped` marks where the scene saturates."""
        parts = np.zeros((4, *frame.shape[1:]), np.float32)
        _compare(frame, background, clipped, parts)
        if len(frame) > 1:  # Codecs keep colour at half resolution, and noisily.
            parts[2], parts[3] = blur(parts[2], 1), blur(parts[3], 1)
        return cls(parts[0], parts[1], blur(parts[1], BROAD_RADIUS), parts[2:])

    def tint_energy(self) -> Array:
        return np.einsum("cik,cik->ik", self.tints, self.tints)


@kernel
def _compare(frame: Array, background: Array, clipped: Array, parts: Array) -> None:
    channels, height, width = frame.shape
    zero, third, black = np.float32(0), np.float32(1 / 3), np.float32(BLACK)
    seen, expected = np.empty((channels, width), np.float32), np.empty((channels, width), np.float32)
    middle, last = channels // 2, channels - 1
    for i in range(height):
        for c in range(channels):
            for k in range(width):
                value, model = max(frame[c, i, k], zero), max(background[c, i, k], zero)
                # A saturated lamp or window need not dim with the light, and no light exceeds white.
                model = max(model, value * clipped[c, i, k])
                seen[c, k], expected[c, k] = value, min(model, max(value, np.float32(255)))
        for k in range(width):
            parts[0, i, k] = third * (expected[0, k] + expected[middle, k] + expected[last, k]) + black
        for k in range(width):
            parts[1, i, k] = third * (seen[0, k] + seen[middle, k] + seen[last, k]) + black - parts[0, i, k]
        if channels == 1:
            continue
        for axis in range(2):
            # Two orthonormal directions across the gray axis.
            red, green, blue = (0.707, 0.0, -0.707) if axis else (-0.408, 0.816, -0.408)
            r, g, b = np.float32(red), np.float32(green), np.float32(blue)
            for k in range(width):
                was = parts[0, i, k]
                now = was + parts[1, i, k]
                colour = r * seen[0, k] + g * seen[1, k] + b * seen[2, k]
                usual = r * expected[0, k] + g * expected[1, k] + b * expected[2, k]
                parts[2 + axis, i, k] = (colour * was - usual * now) / max(was, now)
