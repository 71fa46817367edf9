"""How much memory a job may take, and how many frames fit in it."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

MOST_BY_DEFAULT = 4 * 2**30
PROGRAM = 240 * 2**20  # Python with NumPy, Numba and Matplotlib.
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
