"""Finding the range of an input that declares none, by reading all of it."""

from contextlib import closing

import numpy as np

from ...errors import check
from ..pixels import Pixels
from .reader_interface import EVERY, Box, Stream


def measure(stream: Stream, crop: Box | None) -> tuple[Pixels, bool]:
    """The range of the finite values, and whether any pixel within `crop` is NaN."""
    if stream.dtype in (np.uint8, np.bool_) or (stream.pixels and stream.dtype.kind != "f"):
        return stream.pixels or Pixels(), False
    x, y, w, h = crop or (0, 0, None, None)
    low, high, gaps = np.inf, -np.inf, False
    with closing(stream.frames(EVERY)) as frames:
        for frame in frames:
            planes = frame.planes
            least, most = planes.min(), planes.max()
            if np.isnan(least):
                least, most = np.fmin.reduce(planes, None), np.fmax.reduce(planes, None)
                gaps = gaps or bool(np.isnan(planes[:, y:, x:][:, :h, :w]).any())
            low, high = np.fmin(low, float(least)), np.fmax(high, float(most))
    check(low <= high, f"{stream.name}: it holds nothing but NaN. Give frames with values.")
    return stream.pixels or Pixels.spanning(stream.name, stream.dtype, float(low), float(high)), gaps
