"""Masks for the background of any method."""

from collections.abc import Callable

from ..bmd.terms import Terms
from ..compute.arrays import Array
from .background.methods import Model
from .contrast import Stretch
from .masks import detector_frames, learn_detector

Masker = Callable[[Array, Array], Array]  # Frames and their background give masks.


def learn_masker(
    sample: Array,
    model: Model,
    stretch: Stretch | None,
    *,
    threshold: float | None,
    min_area: int | None,
    roi: Array | None,
) -> Masker:
    chosen = detector_frames(len(sample))
    if stretch is None:
        background = model.at(sample, chosen)
        return learn_detector(
            sample[chosen], background, threshold=threshold, min_area=min_area, roi=roi
        ).masks
    background = Terms.still(stretch.apply(model.plate), len(chosen))
    threshold = threshold and threshold * stretch.gain
    detector = learn_detector(
        stretch.apply(sample[chosen]), background, threshold=threshold, min_area=min_area, roi=roi
    )
    return lambda frames, background: detector.masks(stretch.apply(frames), stretch.apply(background))
