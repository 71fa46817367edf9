"""`eval`: two inputs streamed side by side through the metrics."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np

from ..compute.arrays import Array
from ..errors import BmdsepError, check
from ..io.read.blocks import TimelineBuilder
from ..io.read.clip import Clip
from ..io.read.common_scale import common_whites
from ..io.read.description import Description, with_channels
from ..io.read.opening import open_clip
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


class _Side:
    """The frames of one input, and once they have run out, its timeline."""

    def __init__(self, clip: Clip) -> None:
        self.about, self.timeline_builder = clip.about, TimelineBuilder(clip.about)
        self.frames = self._frames(clip)

    def _frames(self, clip: Clip) -> Generator[Array, None, None]:
        with closing(clip.own_blocks()) as blocks:
            for block in blocks:
                self.timeline_builder.add(block)
                yield from block.frames


def open_side(name: str, reading: Reading) -> Clip:
    """An image stands for every frame, so the options that choose frames pass it by."""
    clip = open_clip(name, reading)
    clip.about.check_no_gaps()
    whole = replace(reading, start=0, frames=None, step=1, end=None, duration=None)
    return open_clip(name, whole) if clip.about.is_image else clip


def score(one: Clip, other: Clip, *, masks: bool, meter: Meter) -> tuple[Scores, int, list[str]]:
    """The scores of `one` against `other`, the number of frames scored, and warnings."""
    estimate, truth, sides = one.about, other.about, (_Side(one), _Side(other))
    (channels, height, width), (true_channels, true_height, true_width) = estimate.shape, truth.shape
    check(
        (height, width) == (true_height, true_width),
        f"{estimate.name} is {width}x{height}, but {truth.name} is {true_width}x{true_height}. "
        "Give equal sizes.",
    )
    whites, notes = ([], []) if masks else common_whites(one, other)
    count, total = 0, np.zeros(3 if masks else 6)
    with closing(_pairs(*sides)) as pairs:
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
    return (
        scores,
        count,
        [note for side in sides for note in side.timeline_builder.timeline().warnings] + notes,
    )


def _levels(planes: Array, white: float, channels: int) -> Array:
    return with_channels(planes if white == 255 else planes * np.float64(255 / white), channels)


def _labels(planes: Array, about: Description) -> Array:
    """Gray labels of 0-255. A mask of 0 and 1 counts too, except in video, where that is coding noise."""
    gray = with_channels(planes, 1)[0]
    if not about.is_video and gray.max() == 1:
        return gray * 255.0
    return gray if about.pixels.is_bytes else np.rint(about.pixels.to_work(gray))


def _pairs(estimate: _Side, truth: _Side) -> Generator[tuple[Array, Array], None, None]:
    """Frame by frame, or each frame against one image."""
    with closing(estimate.frames) as firsts, closing(truth.frames) as seconds:
        if estimate.about.is_image:
            (image,) = firsts
            yield from ((image, planes) for planes in seconds)
        elif truth.about.is_image:
            (image,) = seconds
            yield from ((planes, image) for planes in firsts)
        for first, second in zip_longest(firsts, seconds):
            if first is None or second is None:
                for _ in chain(firsts, seconds):  # To the end, for the count.
                    pass
                raise BmdsepError(
                    f"{estimate.about.name} has {len(estimate.timeline_builder.timeline())} frames, but "
                    f"{truth.about.name} has {len(truth.timeline_builder.timeline())}. "
                    "Give clips of equal length, or one image."
                )
            yield first, second
