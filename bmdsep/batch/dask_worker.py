"""What a cluster's Dask workers run."""

import asyncio
import os

from .. import __version__
from .isolation import Answer, Task, run_task

_running: dict[object, str] = {}  # The batch of each of Dask's keys.
_stopped: set[str] = set()


def look(paths: list[str]) -> tuple[str, list[str]]:
    """This worker's version, and the paths that it can't see."""
    return __version__, [path for path in paths if not os.path.exists(path)]


def run_clip(batch: str, task: Task) -> Answer:
    """Run a clip until it ends, its batch is stopped, or its client or its scheduler dies."""
    from distributed import Status, get_worker

    worker = get_worker()
    key = worker.get_current_task()
    record = worker.state.tasks[key]

    def wanted() -> bool:
        orphaned = worker.status in (Status.closing, Status.closed)  # As after the scheduler's death.
        return not (batch in _stopped or record.state == "cancelled" or orphaned)

    _running[key] = batch
    try:
        return run_task(task, wanted)
    finally:
        del _running[key]


async def stop(batch: str) -> None:
    """Stop the clips of one batch, and wait for them to clear away their partial outputs."""
    _stopped.add(batch)
    while batch in list(_running.values()):
        await asyncio.sleep(0.05)
