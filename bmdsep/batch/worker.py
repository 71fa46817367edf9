"""A process that runs clips, one JSON line in and one out for each, until its input closes."""

import json
import os
import signal
import sys
import threading
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ..commands.job import Job
from ..errors import explain
from ..process import COMPILING, Stopped, interrupt, leave, on_compile, prepare
from ..progress import Meter
from .receipts import fingerprint, read_state, write_receipt


def _run(task: dict[str, Any]) -> dict[str, Any]:
    from ..commands.running import run

    os.chdir(task["cwd"])
    job, receipt = Job.from_dict(task["job"]), Path(task["receipt"])
    state = read_state(receipt, job)
    if state.report:  # A cluster repeats a task whose worker was lost just after it finished.
        return state.report
    job = replace(job, force=job.force or state.ours)
    inputs = fingerprint(job)
    return run(job, Meter(), lambda report, staged: write_receipt(receipt, job, inputs, report, staged))


def _listen(requests: int, tasks: SimpleQueue[bytes]) -> None:
    """The input closes when the batch ends or dies. Either way nobody wants the present clip."""
    with open(requests, "rb") as lines:
        for line in lines:
            tasks.put(line)
    interrupt(signal.SIGTERM)
    tasks.put(b"")


def main() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Nothing that a library prints can pass for an answer.
    # On Windows, importing NumPy hangs while a thread reads the standard input (numpy/numpy#24290).
    requests = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    tasks: SimpleQueue[bytes] = SimpleQueue()
    try:
        prepare()
        on_compile(None if "--quiet" in sys.argv else lambda: print(COMPILING, file=sys.stderr))
        threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
        while line := tasks.get():
            task = json.loads(line)
            try:
                answer = {"report": _run(task)}
            except Exception as error:
                answer = {"error": explain(error, task["job"]["input"])}  # type: ignore[dict-item]
            print(json.dumps(answer), file=answers, flush=True)
    except (Stopped, BrokenPipeError):
        pass
    leave(0)


if __name__ == "__main__":
    main()
