"""Frames as they travel: in blocks that carry their own numbers and times."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

import numpy as np

from ...compute.arrays import Array
from .description import Description
from .reader_interface import BREAK, Frame

_BLOCK_BYTES = 2**23
_BLOCK_FRAMES = 2, 32  # The fewest and the most.


def block_length(shape: tuple[int, ...]) -> int:
    """How many frames of `shape` are read, rendered or written at once."""
    return max(_BLOCK_FRAMES[0], min(_BLOCK_FRAMES[1], _BLOCK_BYTES // int(np.prod(shape))))


def runs(count: int, shape: tuple[int, ...]) -> list[slice]:
    """`count` frames of `shape`, a block at a time."""
    length = block_length(shape)
    return [slice(start, min(start + length, count)) for start in range(0, count, length)]


@dataclass(frozen=True)
class Block:
    """Consecutive frames."""

    start: int  # Among the frames that are read.
    frames: Array  # (frames, channels, height, width)
    numbers: range  # In the source.
    times: Array  # Seconds from the source's first frame.
    last: bool = False
    notes: tuple[str, ...] = ()  # The last block says what was amiss with the input.
    part_starts: tuple[float, ...] = (0.0,)  # The time at which each of the sources so far began.

    @property
    def stop(self) -> int:
        return self.start + len(self.frames)

    @property
    def alone(self) -> bool:
        return self.last and self.start == 0

    def part(self, run: slice) -> "Block":
        last = self.last and run.stop >= len(self.frames)
        parts = self.frames[run], self.numbers[run], self.times[run]
        return Block(self.start + run.start, *parts, last, self.notes if last else (), self.part_starts)


class BlockBuilder:
    """Gathers frames into blocks of up to `length`. One whose index is not `needed` is not converted."""

    def __init__(
        self,
        about: Description,
        length: int,
        convert: Callable[[Frame], Array],
        needed: Callable[[int], bool] | None,
    ) -> None:
        self._about, self._length, self._convert, self._needed = about, length, convert, needed
        self._start, self._frames, self._latest = 0, np.empty(0), BREAK
        self.times: list[float] = []

    def add(self, frame: Frame, time: float) -> None:
        planes = self._convert(frame) if self._is_needed(len(self.times)) else None
        if not self.times:
            dtype = self._about.pixels.work_type if planes is None else planes.dtype
            self._frames = np.empty((self._length, *self._about.shape), dtype)
        self._frames[len(self.times)] = 0 if planes is None else planes
        self._latest = frame
        self.times.append(time)

    def take(self, *, last: bool) -> Block:
        count, step, (number, _, _, part_starts) = len(self.times), self._about.reading.step, self._latest
        if last and count and not self._is_needed(count - 1):
            self._frames[count - 1] = self._convert(self._latest)
        numbers = range(number - step * (count - 1), number + step, step)
        block = Block(self._start, self._frames[:count], numbers, np.array(self.times), last, (), part_starts)
        self._start, self.times = 0 if last else self._start + count, []
        return block

    def _is_needed(self, place: int) -> bool:
        return self._needed is None or self._needed(self._start + place)


@dataclass(frozen=True)
class Timeline:
    """What only a whole reading tells of a clip."""

    numbers: range
    times: Array
    fps: Fraction  # At which the frames play in real time: the mean, if the rate varies.
    warnings: tuple[str, ...]
    part_starts: tuple[float, ...] = (0.0,)

    def __len__(self) -> int:
        return len(self.numbers)


class TimelineBuilder:
    """Notes the blocks of one reading, and keeps none of their frames."""

    def __init__(self, about: Description) -> None:
        self._about = about
        self._numbers = range(0)
        self._times = array("d")
        self._notes: tuple[str, ...] = ()
        self._part_starts: tuple[float, ...] = (0.0,)

    def add(self, block: Block) -> None:
        numbers = block.numbers
        self._numbers = range(
            self._numbers.start if self._times else numbers.start, numbers.stop, numbers.step
        )
        self._times.extend(block.times.tolist())
        self._notes, self._part_starts = block.notes, block.part_starts

    def timeline(self) -> Timeline:
        about, times, notes = self._about, np.array(self._times), []
        fps = about.rate
        if _varies(times, float(1 / fps)):
            mean = Fraction((len(times) - 1) / (times[-1] - times[0]))
            fps = mean.limit_denominator(1001) if mean >= 1 else 1 / (1 / mean).limit_denominator(1001)
            # Or else it is only the declared rate that is wrong. A camera's gaps have their own warnings.
            if not _is_steady(times) and not about.is_camera:
                notes.append(
                    "its frame rate varies: each stored frame is kept once, "
                    "and videos of its layers play at the mean rate"
                )
        if len(times) < (about.reading.frames or 0):
            notes.append(f"--frames asks for {about.reading.frames}, and it has only {len(times)} there")
        warnings = tuple(f"{about.name}: {note}." for note in chain(self._notes, notes))
        return Timeline(self._numbers, times, fps, warnings, self._part_starts)


def _varies(times: Array, period: float) -> bool:
    if len(times) < 2 or times[-1] - times[0] <= 0:
        return False
    drift = times - times[0] - period * np.arange(len(times))
    drift = drift[:-3] if len(drift) > 10 else drift  # A cut without re-encoding leaves a gap at the end.
    return bool(np.abs(drift).max() > 1.6 * period)


def _is_steady(times: Array) -> bool:
    """Whether the frames are evenly spaced, but for rounding to milliseconds."""
    return bool(np.abs(times - np.linspace(times[0], times[-1], len(times))).max() < 0.0011)
