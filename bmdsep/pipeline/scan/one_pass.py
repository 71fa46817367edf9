"""One pass: learn and split by turns, with a scene that is renewed from the stream."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...io.read.blocks import Block, Timeline
from ...io.read.description import Description
from ...progress import Meter
from ..layers import Layers
from ..learning import SceneModel, learn
from ..plan import Plan
from ..regions_and_plate import Priors
from ..sampling import Sample
from ..segments import segments
from ..splitting import alongside, with_background, with_masks
from .prefetch import Prefetcher
from .schedule import Schedule

_LEAST_TRAINING = 16  # Judged frames, however slowly they come.


class Subsampled(NamedTuple):
    whole: Block  # Without its pictures.
    judged: Block


def split_in_one_pass(
    blocks: Iterable[Block], plan: Plan, priors: Priors, schedule: Schedule, *, live: bool = False
) -> Generator[Layers, None, None]:
    """Each scene is learnt from the recent past and from all that can be read ahead, and serves for that.

    Little can be read ahead of a `live` source. Its scene serves for as long again as it has been watched.
    """
    about = plan.fitter.about
    recent, done, least = _Recent(about, schedule), 0, -(-_LEAST_TRAINING // schedule.block)

    def seconds_of(item: Subsampled) -> float:
        return float(len(item.whole.numbers) / about.rate)

    with closing(
        Prefetcher(_subsampled(blocks, about, schedule), schedule.ahead, seconds_of if live else None)
    ) as coming:
        while next_up := coming.peek(1 if done else least):
            count = max(len(next_up), min(done, schedule.ahead))
            deque(recent.noting(next_up), maxlen=0)
            del next_up  # For its memory.
            scene = learn(recent.sample(), plan, priors, Meter())
            yield from _split(recent.noting(islice(coming, count)), scene, schedule.stride)
            done += count


def _split(items: Iterable[Subsampled], scene: SceneModel, stride: int) -> Iterator[Layers]:
    pairs = alongside(items, lambda some: with_masks(with_background((x.judged for x in some), scene), scene))
    return (layers.having(stride=stride, whole=item.whole) for item, layers in pairs)


def _subsampled(
    blocks: Iterable[Block], about: Description, schedule: Schedule
) -> Generator[Subsampled, None, None]:
    """The middle frame of every `stride` is kept."""
    for whole in segments(blocks, about, schedule.stride * schedule.block):
        count, stride = len(whole.frames), schedule.stride
        middles = np.minimum(np.arange(0, count, stride) + stride // 2, count - 1)
        judged = Block(
            whole.start // stride, whole.frames[middles], whole.numbers[::stride], whole.times[middles]
        )
        yield Subsampled(replace(whole, frames=np.empty(0)), judged)


class _Recent:
    """A sample that is spread evenly over the stream so far, and in time over its last part alone."""

    def __init__(self, about: Description, schedule: Schedule) -> None:
        self._about, self._schedule = about, schedule
        self._kept: deque[tuple[int, Array]] = deque()
        self._stride, self._seen = 1, 0

    def noting(self, items: Iterable[Subsampled]) -> Iterator[Subsampled]:
        """The same items. One that was noted before is not noted again."""
        for item in items:
            for index, frame in enumerate(item.judged.frames, item.judged.start):
                if index == self._seen:
                    self._add(index, frame)
                    self._seen += 1
            yield item

    def _add(self, index: int, frame: Array) -> None:
        if index % self._stride:
            return
        self._kept.append((index, frame.copy()))
        if len(self._kept) <= self._schedule.sample:
            return
        if self._stride * self._schedule.sample >= self._schedule.horizon:
            self._kept.popleft()
        else:
            self._stride *= 2
            self._kept = deque(kept for kept in self._kept if kept[0] % self._stride == 0)

    def sample(self) -> Sample:
        about, stride = self._about, self._stride * self._schedule.stride
        numbers = range(self._kept[0][0] * self._schedule.stride, self._seen * self._schedule.stride)
        timeline = Timeline(numbers, np.array(numbers) / float(about.rate), about.rate, ())
        frames = np.stack([frame for _, frame in self._kept])
        self._kept = deque(zip((index for index, _ in self._kept), frames, strict=True))  # One copy will do.
        return Sample(about, timeline, frames, stride)
