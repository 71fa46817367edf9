"""`separate` for arrays."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..compute.arrays import Array
from ..compute.threads import limit_threads
from ..errors import check
from ..io.factors.file import Stored
from ..io.pixels import from_planes
from ..pipeline.guides import plate_image, roi_image
from ..pipeline.splitting import Factored, Splitter
from ..progress import Meter, OnProgress
from ..settings.separating import Separating
from ..settings.solving import Solving
from .factoring import Decomposition, decomposition
from .video import Video, as_source, in_memory


@dataclass(frozen=True, eq=False)
class Separation:
    """A clip's layers. Pictures are float32 in the clip's own range, laid out like its frames."""

    plate: Array = field(repr=False)  # One clean image, in the clip's usual light.
    background: Array = field(repr=False)
    foreground: Array = field(repr=False)
    mask: Array = field(repr=False)  # uint8 (frames, height, width), 0 or 255.
    warnings: tuple[str, ...]
    _factor: Callable[[], Decomposition | None] = field(repr=False)

    @cached_property
    def factors(self) -> Decomposition | None:
        """The BMD whose term 1 is the background, fitted on first use. None for the baselines."""
        return self._factor()


def separate(
    frames: ArrayLike | Video,
    *,
    method: str = "robust",
    foreground: str = "cutout",
    threshold: float | None = None,
    min_area: int | None = None,
    roi: ArrayLike | Video | None = None,
    plate: ArrayLike | Video | None = None,
    segment: int | None = None,
    threads: int | None = None,
    progress: OnProgress | None = None,
    **solving: Any,
) -> Separation:
    """Split `frames`, (frames, height, width[, 3]), into background, foreground and mask.

    `method` is "robust", "bmd", "sssvd", "dmd" or "median"; `foreground` is "cutout", "residual" or
    "model". `roi` and `plate` are images of the frames' size. Other keywords, such as `rank`, are
    those of `decompose`.
    """
    separating = Separating(
        method, "npy", foreground, ("background", "foreground", "mask"), threshold, min_area
    )
    check(plate is None or method == "robust", "plate: it needs method robust.")
    source, resources, solver = as_source(frames), in_memory(threads, segment), Solving(**solving)
    region = None if roi is None else roi_image(as_source(roi, "roi", image=True), source)
    scene = None if plate is None else plate_image(as_source(plate, "plate", image=True), source)
    shape = source.count or 0, *source.shape
    layers = np.empty((2, *from_planes(np.broadcast_to(0, shape)).shape), np.float32)
    mask = np.empty((shape[0], *shape[2:]), np.uint8)

    def split(separating: Separating, meter: Meter) -> tuple[Splitter, Decomposition | None]:
        stored: list[Stored] = []
        with limit_threads(threads):
            splitter = Splitter(source, separating, solver, resources, meter, roi=region, plate=scene)
            for piece in splitter.run():
                if isinstance(piece, Factored):
                    stored.append(piece.terms)
                elif splitter.masked:
                    span = slice(piece.start, piece.start + len(piece.frames))
                    mask[span] = piece.mask
                    for layer, values in zip(
                        layers, (piece.exact_background, piece.foreground(foreground)), strict=True
                    ):
                        layer[span] = from_planes(source.pixels.to_own(values))
        return splitter, decomposition(splitter.fitter, stored) if stored else None

    splitter, fitted = split(separating, Meter(progress))

    def factor() -> Decomposition | None:
        if fitted or not separating.has_factors:
            return fitted
        return split(replace(separating, only=("factors",)), Meter())[1]

    image = from_planes(source.pixels.to_own(splitter.plate)).copy()
    return Separation(image, layers[0], layers[1], mask, tuple(splitter.fitter.warnings()), factor)
