"""Where a batch runs: the shape of a place, and this machine as one."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ..compute.threads import available_cores
from ..pipeline.memory import default_memory
from ..settings.resources import Resources
from .isolation import Answer, Task, end_workers, run_task


@dataclass(frozen=True)
class Executor:
    submit: Callable[[Task], Future[Answer]]
    slots: Callable[[], int]  # How many clips can run now. Raises if none ever will.
    resources: Resources  # For each clip.


@contextmanager
def this_machine(jobs: int, resources: Resources) -> Iterator[Executor]:
    """`jobs` clips side by side, with the threads and the memory shared out among them."""
    threads, memory = resources.threads or available_cores(), resources.memory or default_memory()
    with ThreadPoolExecutor(jobs) as executor:
        try:
            yield Executor(
                lambda task: executor.submit(run_task, task),
                lambda: jobs,
                replace(resources, threads=max(1, threads // jobs), memory=memory // jobs),
            )
        finally:
            end_workers()
