"""The first reading: a bounded sample of the clip, with its true count and times."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..compute.arrays import Array
from ..io.read.blocks import Block, Timeline, TimelineBuilder, runs
from ..io.read.clip import Blocks
from ..io.read.description import Description
from ..progress import Meter
from .frame_buffer import FrameBuffer

_UNKNOWN_REST = 1000  # Frames that are taken to remain of a clip that declares no length.


@dataclass(frozen=True)
class Sample:
    """Every `stride`th frame of a clip."""

    about: Description
    timeline: Timeline
    frames: Array
    stride: int

    @property
    def is_whole(self) -> bool:
        return len(self.frames) == len(self.timeline)

    def blocks(self) -> Blocks:
        """The clip again, from a sample that is whole."""
        timeline = self.timeline
        whole = Block(0, self.frames, timeline.numbers, timeline.times, True, (), timeline.part_starts)
        return (whole.part(run) for run in runs(len(self.frames), self.about.shape))


def take_sample(blocks: Iterable[Block], about: Description, capacity: int, meter: Meter) -> Sample:
    """All the frames if they fit, or else evenly spaced ones from all over the clip."""
    store, timeline_builder = FrameBuffer(about, capacity), TimelineBuilder(about)
    stride = 1 if about.is_video else -(-(about.count or 1) // capacity)
    for block in metered(blocks, about, meter):
        timeline_builder.add(block)
        for index, frame in enumerate(block.frames, block.start):
            if index % stride == 0 and store.count == capacity:
                stride *= 2
                store.halve()
            if index % stride == 0:
                store.add(frame[None])
    return Sample(about, timeline_builder.timeline(), store.frames, stride)


def metered(blocks: Iterable[Block], about: Description, meter: Meter) -> Iterator[Block]:
    """The same blocks, with progress against the count that the clip declares."""
    for block in blocks:
        meter.report("reading", progress_at(block.start, about))
        yield block


def progress_at(done: int, about: Description) -> float:
    return done / (about.count or done + _UNKNOWN_REST)
