"""Other ways to a background and masks: the median, and OpenCV's subtractors."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import cv2
import numpy as np
from footage import Array, to_bytes

# Quoted from the data's README, not run here: the AGE of LaBGen's own program, at its defaults...
LABGEN = {
    "Board": 4.31,
    "CaVignal": 0.45,
    "Foliage": 1.03,
    "HallAndMonitor": 2.40,
    "HighwayI": 1.91,
    "IBMtest2": 3.75,
    "Snellen": 3.16,
    "Toscana": 6.44,
}
# ...and the F of BGSLibrary's SuBSENSE, at its defaults.
SUBSENSE = {
    "birds": 0.679,
    "freeway": 0.301,
    "overpass": 0.509,
    "snow": 0.824,
    "station": 0.386,
    "trees": 0.962,
    "sun_and_cloud": 0.307,
    "zoom": 0.049,
    "canoe": 0.687,
    "highway": 0.938,
    "traffic": 0.788,
}
SUBTRACTORS: dict[str, Callable[[], Any]] = {
    "MOG2": cv2.createBackgroundSubtractorMOG2,
    "KNN": cv2.createBackgroundSubtractorKNN,
    "GSOC": lambda: cv2.bgsegm.createBackgroundSubtractorGSOC(),
}
WARM_UP = 200  # Frames, shown in reverse.
MEDIAN_THRESHOLD = 25  # Gray levels, in any channel.


def cleaned(masks: Iterable[Array]) -> Array:
    """A peer's masks after a 3×3 closing and a 5×5 median filter."""
    square = np.ones((3, 3), np.uint8)
    return np.stack(
        [cv2.medianBlur(cv2.morphologyEx(m * np.uint8(255), cv2.MORPH_CLOSE, square), 5) for m in masks]
    )


def peers(frames: Array, quick: bool, only: str | None = None) -> Iterator[tuple[str, Array | None, Array]]:
    """Each peer's name, its background if that is scored, and its masks.

    `quick` gives the median alone, and `only` names the one subtractor that is wanted beside it.
    """
    median = to_bytes(np.median(frames, axis=0))
    gaps = (np.atleast_3d(cv2.absdiff(frame, median)).max(axis=2) for frame in frames)
    yield "median", median, cleaned(gap > MEDIAN_THRESHOLD for gap in gaps)
    if quick:
        return
    frames = np.ascontiguousarray(frames[..., ::-1] if frames.ndim == 4 else np.stack([frames] * 3, -1))
    for name in [only] if only else SUBTRACTORS:
        cv2.setRNGSeed(0)
        subtractor = SUBTRACTORS[name]()
        for frame in frames[:WARM_UP][::-1]:
            subtractor.apply(frame)
        masks = cleaned(subtractor.apply(frame) == 255 for frame in frames)  # Shadows are 127.
        yield name, subtractor.getBackgroundImage()[..., ::-1] if name == "MOG2" else None, masks
