"""RGB to the limited-range YCbCr that H.264 players expect; several times faster than ffmpeg's."""

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel
from ...compute.threads import spread
from ..display import MATRICES


def to_yuv420(frames: Array, matrix: str = "smpte170m") -> Array:
    """uint8 (frames, channels, even height, even width) as (frames, bytes) of planar 4:2:0."""
    count, _, height, width = frames.shape
    packed = np.empty((count, height * width * 3 // 2), np.uint8)
    view = np.ascontiguousarray(frames).view()
    view.flags.writeable = False
    spread(_convert, count, view, packed, *MATRICES[matrix], grain=max(1, 2**20 // (height * width)))
    return packed


@kernel
def _convert(start: int, stop: int, frames: Array, packed: Array, of_red: float, of_blue: float) -> None:
    _, channels, height, width = frames.shape
    f, area, half = np.float32, height * width, width // 2
    r, g, b = f(of_red), f(1 - of_red - of_blue), f(of_blue)
    to_cb, to_cr = f(224 / 255 / 8 / (1 - of_blue)), f(224 / 255 / 8 / (1 - of_red))
    blues, reds = np.empty(width, np.float32), np.empty(width, np.float32)
    for j in range(start, stop):
        red, green, blue = frames[j, 0], frames[j, channels // 2], frames[j, channels - 1]
        for i in range(height):
            luma = packed[j, i * width : (i + 1) * width]
            if i % 2 == 0:
                for k in range(width):
                    blues[k] = reds[k] = 0
            for k in range(width):
                y = r * f(red[i, k]) + g * f(green[i, k]) + b * f(blue[i, k])
                luma[k] = np.int32(y * f(219 / 255) + f(16.5))
                blues[k] += f(blue[i, k]) - y
                reds[k] += f(red[i, k]) - y
            if i % 2:  # Chroma is summed over a pair of rows.
                first = area + i // 2 * half
                cb, cr = (
                    packed[j, first : first + half],
                    packed[j, first + area // 4 : first + area // 4 + half],
                )
                for k in range(half):
                    cb[k] = np.int32((blues[2 * k] + blues[2 * k + 1]) * to_cb + f(128.5))
                    cr[k] = np.int32((reds[2 * k] + reds[2 * k + 1]) * to_cr + f(128.5))
