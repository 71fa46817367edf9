"""The package's one thread pool.

Kernels release the GIL and take a range of their outer loop, so plain threads run them side by side.
Unlike Numba's own pool, this one may be entered from several threads at once.
Unlike the standard library's, it still works once the main thread has ended.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from itertools import count
from queue import SimpleQueue
from typing import Any, cast
from weakref import ref

Work = Callable[[], None]
# Only the caller owns its work: a thread that comes late to a task must not keep the arrays alive.
Task = tuple[Future[None], ref[Work]]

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
def _pool(pid: int) -> SimpleQueue[Task] | None:
    """Keyed by process, because a forked child inherits a pool without its threads."""
    tasks: SimpleQueue[Task] = SimpleQueue()
    started = 0
    with suppress(RuntimeError):  # Python 3.12 starts no thread while it shuts down.
        while started < available_cores():
            threading.Thread(target=_serve, args=(tasks,), name="bmdsep", daemon=True).start()
            started += 1
    return tasks if started else None


def _serve(tasks: SimpleQueue[Task]) -> None:
    while True:
        _perform(*tasks.get())  # In a call of its own, so that an idle thread holds on to no error.


def _perform(future: Future[None], work: ref[Work]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            cast(Work, work())()
            future.set_result(None)
        except BaseException as error:
            future.set_exception(error)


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

    helpers: list[Future[None]] = [Future() for _ in range(min(thread_count(), len(starts)) - 1)]
    try:
        for helper in helpers:
            if tasks := _pool(os.getpid()):
                tasks.put((helper, ref(drain)))
        drain()
    finally:
        started = [helper for helper in helpers if not helper.cancel()]
        wait(started)
    for helper in started:
        helper.result()
    return results
