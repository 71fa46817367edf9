"""From a scene and a stream of blocks to the pictures of a small video."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby

import numpy as np

from ..compute.arrays import Array
from ..io.read.blocks import Block
from ..io.read.description import Description
from ..io.write.yuv import to_yuv420
from ..separation.grid import evenly
from ..separation.replenishment.compositor import WINDOW, Composite, Compositor
from ..separation.replenishment.kernels import CELL, differences, planes
from ..separation.replenishment.noise import low_contrast_margin, noise_limits
from ..settings.compressing import Compressing
from .learning import SceneModel
from .segments import cut_at

LUMA_RANGE = 219  # The levels from black to white in a video.
_NOISE_FRAMES = 24  # Enough for a median.
_EXCERPTS = 6  # The most windows that are kept for a trial.


@dataclass(frozen=True)
class Compositing:
    """All that it takes to lay a clip's frames over their still reference."""

    about: Description
    scene: SceneModel
    psnr: float  # What moves is to have this.
    limits: Array  # Of noise: see `noise_limits`.
    is_default: bool  # The user has set no PSNR.

    @classmethod
    def learn(cls, about: Description, sample: Array, scene: SceneModel, aim: Compressing) -> "Compositing":
        """The default PSNR is raised for faint footage. One that the user has set is not."""
        compositing, found, lumas = cls(about, scene, 0, np.empty(0), aim.psnr is None), [], []
        for index in evenly(len(sample), _NOISE_FRAMES):
            frames = sample[index, None]
            estimate = scene.model.estimate_of(frames)
            picture, background = compositing.pictures(
                np.concatenate([frames, estimate.render(frames.dtype)])
            )
            found.append(differences(picture, background))
            lumas.append(planes(picture)[0][::CELL, ::CELL].copy())
        psnr = aim.psnr or round((aim.target or 0) + low_contrast_margin(np.array(lumas)), 1)
        return replace(compositing, psnr=psnr, limits=noise_limits(found, LUMA_RANGE / 10 ** (psnr / 20)))

    def pictures(self, frames: Array) -> Array:
        """Frames in 8-bit YCbCr 4:2:0, with their edges repeated to fill whole cells."""
        pixels, stretch = self.about.pixels, self.scene.stretch
        if stretch.gain == 1:
            levels = pixels.to_levels(frames)
        else:
            levels = np.clip(np.rint(stretch.apply(frames)), 0, 255).astype(np.uint8)
        padding = [(0, -side % CELL) for side in levels.shape[2:]]
        if np.any(padding):
            levels = np.pad(levels, [(0, 0), (0, 0), *padding], mode="edge")
        return to_yuv420(levels, self.about.display.yuv_matrix).reshape(len(levels), -1, levels.shape[3])

    def compose(self, blocks: Iterable[Block]) -> Iterator[Composite]:
        """One for each of the consecutive frames."""
        compositor = Compositor(self.limits)
        for window in _windows(blocks):
            pictures = [picture for block in window for picture in self.pictures(block.frames)]
            middle = [frame for block in window for frame in block.frames][len(pictures) // 2]
            yield from compositor.compose(pictures, partial(self._background, middle))

    def _background(self, frame: Array) -> Array:
        """The model's."""
        return np.asarray(self.pictures(self.scene.model.estimate_of(frame[None]).render(frame.dtype))[0])


def _windows(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    """The blocks of each window, with no frame copied."""
    return (list(parts) for _, parts in groupby(cut_at(blocks, WINDOW), lambda block: block.start // WINDOW))


class Excerpts:
    """A few windows from all over a clip, kept as its blocks go by."""

    def __init__(self) -> None:
        self.windows: list[list[Block]] = []

    def noting(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """The same frames."""
        stride = 1
        for index, window in enumerate(_windows(blocks)):
            if index % stride == 0 and len(self.windows) == _EXCERPTS:
                stride, self.windows = 2 * stride, self.windows[::2]
            if index % stride == 0:
                self.windows.append(window)
            yield from window
