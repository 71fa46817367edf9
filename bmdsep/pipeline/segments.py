"""A clip's frames on the work scale, in bounded memory: as segments, or as a sample of the whole."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Array
from ..io.read.source import Source
from ..io.read.stream import Frame
from ..progress import Meter
from ..settings.resources import Resources
from .memory import beyond_memory, default_memory, frames_within

_BLOCK_BYTES = 2**23


@dataclass(frozen=True)
class Plan:
    """How many frames a job holds at once."""

    capacity: int
    segment: int | None  # As the user set it.
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, source: Source, resources: Resources, need: Callable[[int], int]) -> "Plan":
        """`need(frames)` is what the job takes besides the frames themselves."""

        def total(frames: int) -> int:
            return need(frames) + frames * frame_bytes(source)

        memory = resources.memory or default_memory()
        capacity = frames_within(memory, total)
        if not source.is_video:
            capacity = min(capacity, source.count or 1)
        held = min(resources.segment or capacity, source.count or capacity)
        return cls(capacity, resources.segment, tuple(beyond_memory(source.name, total(held), memory)))

    def length(self, count: int | None, *, most: int = 2**31, multiple: int = 1) -> int:
        """The length of segments: as equal as may be, for a clip of about `count` frames."""
        if self.segment:
            return self.segment
        most = min(most, self.capacity)
        if count is None or count <= most:
            return most
        even = -(-count // -(-count // most))
        length = min(most, even + 2)  # A header's count may be a little short.
        return length // multiple * multiple or length


@dataclass(frozen=True)
class Segment:
    frames: Array  # Valid until the next segment is read.
    start: int
    last: bool

    @property
    def stop(self) -> int:
        return self.start + len(self.frames)

    @property
    def alone(self) -> bool:
        return self.last and self.start == 0

    def share(self, meter: Meter, count: int | None) -> Meter:
        """This segment's stretch of the progress through about `count` frames."""
        total = self.stop if self.last else max(count or 2 * self.stop, self.stop + 1)
        return meter.part(self.start / total, self.stop / total)


def frame_bytes(source: Source) -> int:
    return int(np.prod(source.shape)) * source.pixels.work_type.itemsize


def blocks(count: int, shape: tuple[int, ...]) -> list[slice]:
    """`count` frames of `shape`, in runs that are short enough to render and write at once."""
    length = max(2, min(32, _BLOCK_BYTES // int(np.prod(shape))))
    return [slice(start, min(start + length, count)) for start in range(0, count, length)]


def read_segments(source: Source, length: int) -> Generator[Segment, None, None]:
    if source.times or not source.is_video:
        length = min(length, source.count or 1)
    length = min(length, max(1, 2**36 // frame_bytes(source)))  # Untouched pages cost nothing, within reason.
    buffer = np.empty((length, *source.shape), source.pixels.work_type)
    start = filled = 0
    with closing(source.frames()) as frames:
        for frame in frames:
            if filled == length:
                yield Segment(buffer, start, last=False)
                start, filled = start + length, 0
            buffer[filled] = source.pixels.to_work(frame.planes)
            filled += 1
    yield Segment(buffer[:filled], start, last=True)


def cut(clip: Array, length: int) -> Generator[Segment, None, None]:
    """The segments of a clip that is in memory."""
    for start in range(0, len(clip), length):
        yield Segment(clip[start : start + length], start, last=start + length >= len(clip))


def read_through(source: Source, meter: Meter) -> Generator[Frame, None, None]:
    """Every frame, with progress against the count that the source expects, if it has one."""
    expected = source.count
    with closing(source.frames()) as frames:
        for index, frame in enumerate(frames):
            yield frame
            meter.report("reading", index / (expected or index + 1000))


def survey(source: Source, capacity: int, meter: Meter) -> Array:
    """Read the clip through. Return all of it if it fits, or else evenly spaced frames from all over it."""
    buffer = np.empty((capacity, *source.shape), source.pixels.work_type)
    stride = 1 if source.is_video else -(-(source.count or 1) // capacity)
    filled = 0
    with closing(read_through(source, meter)) as frames:
        for index, frame in enumerate(frames):
            if index % stride == 0 and filled == capacity:  # Drop every other frame kept so far.
                stride, filled = 2 * stride, (capacity + 1) // 2
                for kept in range(1, filled):
                    buffer[kept] = buffer[2 * kept]
            if index % stride == 0:
                buffer[filled] = source.pixels.to_work(frame.planes)
                filled += 1
    return buffer[:filled]
