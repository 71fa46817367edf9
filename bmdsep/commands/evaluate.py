"""`eval`: two inputs streamed side by side through the metrics."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np

from ..compute.arrays import Array
from ..errors import BmdsepError, check
from ..io.read.ranges import common_whites
from ..io.read.source import Source, open_source, with_channels
from ..metrics.masks import count_pixels, mask_scores
from ..metrics.sbi import background_scores
from ..progress import Meter
from ..settings.reading import Reading

Scores = dict[str, float | None]

_WHY_UNDEFINED = {
    "MS-SSIM": "it needs 32 pixels a side, and images that are not opposites",
    "CQM": "it needs colour on both sides",
    "precision": "the estimate marks nothing",
    "recall": "the truth marks nothing",
    "F": "neither side marks anything",
}


def open_side(name: str, reading: Reading) -> Source:
    """An image stands for every frame, so the options that choose frames pass it by."""
    source = open_source(name, reading)
    return open_source(name, replace(reading, start=0, frames=None, step=1)) if source.is_image else source


def score(estimate: Source, truth: Source, *, masks: bool, meter: Meter) -> tuple[Scores, int, list[str]]:
    """The scores, the number of frames scored, and warnings."""
    (channels, height, width), (true_channels, true_height, true_width) = estimate.shape, truth.shape
    check(
        (height, width) == (true_height, true_width),
        f"{estimate.name} is {width}x{height}, but {truth.name} is {true_width}x{true_height}. "
        "Give equal sizes.",
    )
    whites, notes = ([], []) if masks else common_whites(estimate, truth)
    count, total = 0, np.zeros(3 if masks else 6)
    with closing(_pairs(estimate, truth)) as pairs:
        for count, (first, second) in enumerate(pairs, 1):
            if masks:
                total += count_pixels(_labels(first, estimate), _labels(second, truth))
            else:
                common = min(channels, true_channels)
                scores = background_scores(*map(_levels, (first, second), whites, (common, common)))
                total += np.array(list(scores.values()), float)  # An undefined score makes the mean NaN.
            meter.report("scoring", count / max(estimate.count or 0, truth.count or 0, count))
    if masks:
        scores = mask_scores(total.astype(np.int64))
    else:
        scores = {
            name: None if np.isnan(value) else float(value / count)
            for name, value in zip(scores, total, strict=True)
        }
        if channels != true_channels:
            notes.append(
                f"{(estimate if channels == 3 else truth).name}: it is colour, "
                "and was scored as gray like the other side."
            )
    notes += [
        f"{name} is undefined: {_WHY_UNDEFINED[name]}." for name, value in scores.items() if value is None
    ]
    return scores, count, estimate.warnings + truth.warnings + notes


def _levels(planes: Array, white: float, channels: int) -> Array:
    return with_channels(planes if white == 255 else planes * np.float64(255 / white), channels)


def _labels(planes: Array, source: Source) -> Array:
    """Gray labels of 0-255. A mask of 0 and 1 counts too, except in video, where that is coding noise."""
    gray = with_channels(planes, 1)[0]
    if not source.is_video and gray.max() == 1:
        return gray * 255.0
    return gray if source.pixels.is_bytes else np.rint(source.pixels.to_work(gray))


def _pairs(estimate: Source, truth: Source) -> Generator[tuple[Array, Array], None, None]:
    """Frame by frame, or each frame against one image."""
    with closing(estimate.frames()) as firsts, closing(truth.frames()) as seconds:
        sides: list[Iterator[Array]] = [(frame.planes for frame in frames) for frames in (firsts, seconds)]
        for side, source in enumerate((estimate, truth)):
            if source.is_image:
                (image,) = sides[side]
                for planes in sides[1 - side]:
                    yield (planes, image) if side else (image, planes)
                return
        for first, second in zip_longest(*sides):
            if first is None or second is None:
                for _ in chain(*sides):  # To the end, for the count.
                    pass
                raise BmdsepError(
                    f"{estimate.name} has {estimate.count} frames, but {truth.name} has {truth.count}. "
                    "Give clips of equal length, or one image."
                )
            yield first, second
