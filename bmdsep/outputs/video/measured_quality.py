"""The quality of a small video, measured by decoding it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...compute.arrays import Array
from ...metrics.psnr import psnr
from ...pipeline.compositing import LUMA_RANGE
from ...separation.replenishment.compositor import Composite
from ...separation.replenishment.kernels import CELL, planes, squared_errors


@dataclass(frozen=True)
class Quality:
    """PSNRs of luma, from black to white. Each is None if it has no pixels."""

    moving: float | None
    background: float | None
    whole: float
    worst: float  # Of one whole frame.
    worst_index: int
    plain_frames: int


def measure(frames: Iterable[tuple[Composite, Array]], size: tuple[int, ...]) -> Quality:
    """From each frame's composite and decoded luma. Only `size` of a picture counts."""
    height, width = size
    areas = np.outer(*(np.minimum(CELL, side - np.arange(0, side, CELL)) for side in size))
    squares, pixels, worst = np.zeros(2), np.zeros(2), (-1.0, 0)  # The first two: of all, and of what moves.
    plain = 0
    for index, (composite, decoded) in enumerate(frames):
        source, moving, plain = planes(composite.source)[0], composite.moving, plain + composite.is_plain
        padded = source.copy()
        padded[:height, :width] = decoded[:height, :width]
        errors = squared_errors(source, padded)
        total = float(errors.sum(dtype=float))
        squares += total, errors[moving].sum(dtype=float)
        pixels += height * width, areas[moving].sum()
        worst = max(worst, (total, index))
    return Quality(
        _psnr(squares[1], pixels[1]) if pixels[1] else None,
        _psnr(squares[0] - squares[1], pixels[0] - pixels[1]) if pixels[0] > pixels[1] else None,
        _psnr(squares[0], pixels[0]),
        _psnr(worst[0], height * width),
        worst[1],
        plain,
    )


def _psnr(squares: float, pixels: float) -> float:
    return psnr(squares / pixels * (255 / LUMA_RANGE) ** 2)
