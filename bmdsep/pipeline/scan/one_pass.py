"""One pass: learn and split by turns, with a scene that is renewed from the stream."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import islice

import numpy as np

from ...compute.arrays import Array
from ...io.read.blocks import Block, Timeline
from ...io.read.description import Description
from ...progress import Meter
from ..learning import SceneModel, learn
from ..plan import Plan
from ..priors import Priors
from ..sampling import Sample
from ..splitting import masked
from .frame_skipping import MaskedBlock, Subsampled, skip_frames, subsampled
from .prefetch import Prefetcher
from .schedule import Schedule

_LEAST_TRAINING = 16  # Judged frames, however slowly they come.


def watch(
    blocks: Iterable[Block], plan: Plan, priors: Priors, schedule: Schedule, *, live: bool = False
) -> Generator[tuple[SceneModel, MaskedBlock], None, None]:
    """Each scene is learnt from the recent past and from all that can be read ahead, and serves for that.

    Little can be read ahead of a `live` source. Its scene serves for as long again as it has been watched.
    """
    about = plan.fitter.about
    recent, done, least = _Recent(about, schedule), 0, -(-_LEAST_TRAINING // schedule.block)

    def seconds_of(item: Subsampled) -> float:
        return float(len(item.whole.numbers) / about.rate)

    with closing(
        Prefetcher(subsampled(blocks, about, schedule), schedule.ahead, seconds_of if live else None)
    ) as coming:
        while next_up := coming.peek(1 if done else least):
            count = max(len(next_up), min(done, schedule.ahead))
            deque(recent.noting(next_up), maxlen=0)
            del next_up  # For its memory.
            scene = learn(recent.sample(), plan, priors, Meter())
            for masked_block in skip_frames(
                recent.noting(islice(coming, count)), partial(masked, scene=scene), schedule
            ):
                yield scene, masked_block
            done += count


class _Recent:
    """A sample that is spread evenly over the stream so far, and in time over its last part alone."""

    def __init__(self, about: Description, schedule: Schedule) -> None:
        self._about, self._pace = about, schedule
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
        if len(self._kept) <= self._pace.sample:
            return
        if self._stride * self._pace.sample >= self._pace.horizon:
            self._kept.popleft()
        else:
            self._stride *= 2
            self._kept = deque(kept for kept in self._kept if kept[0] % self._stride == 0)

    def sample(self) -> Sample:
        about, stride = self._about, self._stride * self._pace.stride
        numbers = range(self._kept[0][0] * self._pace.stride, self._seen * self._pace.stride)
        timeline = Timeline(numbers, np.array(numbers) / float(about.rate), about.rate, ())
        frames = np.stack([frame for _, frame in self._kept])
        self._kept = deque(zip((index for index, _ in self._kept), frames, strict=True))  # One copy will do.
        return Sample(about, timeline, frames, stride)
