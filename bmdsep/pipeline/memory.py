"""How much memory a job may take, and how many frames it holds at once."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..io.read.description import Description
from ..settings.resources import Resources

MOST_BY_DEFAULT = 4 * 2**30
PROGRAM = 240 * 2**20  # Python with NumPy, Numba and PyAV.
LEAST_FRAMES = 8
_FACTOR_COPIES = 6  # The ALS holds the best, last, next and pushed terms, and two being made.


def default_memory() -> int:
    """4 GiB, or half of what the machine or its container has, if that is less."""
    limits = [2 * MOST_BY_DEFAULT]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for file in "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes":
        with suppress(ValueError, OSError):
            limits.append(int(Path(file).read_text()))
    return min(limits) // 2


def als_bytes(rank: int, frames: int, shape: tuple[int, int, int]) -> int:
    channels, height, width = shape
    return 4 * _FACTOR_COPIES * rank * channels * (height * width + frames * (height + width))


def frames_within(memory: int, need: Callable[[int], int]) -> int:
    """The most frames for which `need(frames)` bytes fit beside the program, but never under a few.

    A budget that the program and the job's fixed needs nearly fill still leaves a quarter for frames.
    """
    room = max(memory - PROGRAM, need(0) + memory // 4)
    low, high = LEAST_FRAMES, 2**31
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if need(middle) <= room else (low, middle - 1)
    return low


def beyond_memory(name: str, need: int, memory: int) -> list[str]:
    """A warning, if the program and `need` bytes clearly don't fit."""
    peak = PROGRAM + need
    return [f"{name}: it needs about {peak >> 20}M, which is more than --memory allows."] * (
        peak > 1.1 * memory
    )


@dataclass(frozen=True)
class MemoryPlan:
    capacity: int
    segment: int | None  # As the user set it.
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, about: Description, resources: Resources, need: Callable[[int], int]) -> "MemoryPlan":
        """`need(frames)` is what the job takes besides the frames themselves."""

        def total(frames: int) -> int:
            return need(frames) + frames * about.frame_bytes

        memory = resources.memory or default_memory()
        capacity = frames_within(memory, total)
        if not about.is_video:
            capacity = min(capacity, about.count or 1)
        held = min(resources.segment or capacity, about.count or capacity)
        return cls(capacity, resources.segment, tuple(beyond_memory(about.name, total(held), memory)))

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
