"""The package's one thread pool.

Kernels release the GIL and take a range of their outer loop, so plain threads run them side by side.
Unlike Numba's own pool, this one may be entered from several threads at once.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import count
from typing import Any

_limit: ContextVar[int | None] = ContextVar("threads", default=None)


def available_cores() -> int:
    """The number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count() -> int:
    """The number of threads that `spread` uses at present."""
    return min(_limit.get() or available_cores(), available_cores())


@contextmanager
def limit_threads(threads: int | None) -> Iterator[None]:
    """Use at most `threads` threads inside the block. None keeps the present limit."""
    token = _limit.set(threads or _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


@cache
def _pool(pid: int) -> ThreadPoolExecutor:
    """Keyed by process, because a forked child inherits a pool without its threads."""
    return ThreadPoolExecutor(available_cores(), thread_name_prefix="bmdsep")


def spread(work: Callable[..., Any], total: int, *args: Any, grain: int = 1) -> list[Any]:
    """Call `work(start, stop, *args)` over `range(total)` in pieces of `grain`, and list the results.

    The pieces do not depend on the number of threads, so neither does any result.
    """
    starts = range(0, total, grain)
    results: list[Any] = [None] * len(starts)
    tickets = count()
    failed = False

    def drain() -> None:
        nonlocal failed
        try:
            while not failed and (piece := next(tickets)) < len(starts):
                results[piece] = work(starts[piece], min(starts[piece] + grain, total), *args)
        except BaseException:
            failed = True
            raise

    helpers = [_pool(os.getpid()).submit(drain) for _ in range(min(thread_count(), len(starts)) - 1)]
    try:
        drain()
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return results
