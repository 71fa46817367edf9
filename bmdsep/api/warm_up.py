"""`python -m bmdsep.api.warm_up STAGE` caches the kernels of a later stage of `separate`.

A first run starts it for each stage, while it compiles the background's kernels itself. It runs the
library on a tiny clip, so the kernels and their types are always those of the present code.
"""

import sys

import numpy as np

from ..compute.arrays import Array
from ..io.write.yuv import to_yuv420
from ..process import leave, prepare
from . import decompose, separate


def _tiny_clip() -> Array:
    """A bright square that crosses a noisy scene."""
    frames = np.random.default_rng(0).integers(60, 64, (12, 48, 64, 3), np.uint8)
    for j, frame in enumerate(frames):
        frame[16:32, 4 * j : 4 * j + 16] = 200
    return frames


def warm_up(stage: str) -> None:
    frames = _tiny_clip()
    if stage == "masks":
        separate(frames, method="median", threads=1)
    if stage == "factors":
        decompose(frames.astype(np.float32), rank=2, iterations=1, threads=1)
        to_yuv420(frames.transpose(0, 3, 1, 2))  # The videos' only kernel.


if __name__ == "__main__":
    prepare()
    warm_up(sys.argv[1])
    leave(0)
