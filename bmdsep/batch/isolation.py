"""Running a clip in a worker process, so that even a crash costs only that clip.

`run_task` is what every executor calls, here or on a cluster. Workers are kept between clips, because
starting one takes longer than a short clip does.
"""

import json
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, cast

Worker = subprocess.Popen[bytes]
Task = dict[str, Any]
Answer = dict[str, Any]  # {"report": ...} or {"error": ...}

_IDLE_SECONDS = 20  # After which a worker gives its memory back, which matters on a cluster.
_WATCH_SECONDS = 0.1  # How often a running clip is asked about.
_lock = threading.Lock()
_idle: dict[Worker, threading.Timer] = {}
_living: set[Worker] = set()


def run_task(task: Task, wanted: Callable[[], bool] = lambda: True) -> Answer:
    """Run one clip. Once it is no longer `wanted`, its worker clears away the partial output and ends."""
    worker = _take(task["quiet"])
    line = b""
    with _watching(worker, wanted), suppress(OSError, ValueError):
        requests = cast(IO[bytes], worker.stdin)
        requests.write(json.dumps(task).encode() + b"\n")
        requests.flush()
        line = cast(IO[bytes], worker.stdout).readline()
    if not line.endswith(b"\n"):
        code = _end(worker)
        how = f"was killed ({signal.strsignal(-code)})" if code < 0 else f"stopped with exit code {code}"
        return {
            "error": f"{task['job']['input']}: its worker {how}. If memory ran out, lower --memory or --jobs."
        }
    with _lock:
        timer = _idle[worker] = threading.Timer(_IDLE_SECONDS, _retire, (worker,))
        timer.daemon = True
        timer.start()
    return dict(json.loads(line))


def end_workers() -> None:
    """Stop every worker of this process, and wait for them to clear away their partial outputs."""
    with _lock:
        workers = list(_living)
    for worker in workers:
        _end(worker)


@contextmanager
def _watching(worker: Worker, wanted: Callable[[], bool]) -> Iterator[None]:
    done = threading.Event()

    def watch() -> None:
        while not done.wait(_WATCH_SECONDS):
            if not wanted():
                return _dismiss(worker)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()


def _take(quiet: bool) -> Worker:
    with _lock:
        while _idle:
            worker, timer = _idle.popitem()
            timer.cancel()
            if worker.poll() is None and not cast(IO[bytes], worker.stdin).closed:
                return worker
        # -P: a folder named bmdsep among the user's files is not imported.
        command = [sys.executable, "-P", "-m", f"{__package__}.worker"] + ["--quiet"] * quiet
        worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        _living.add(worker)
        return worker


def _retire(worker: Worker) -> None:
    with _lock:
        was_idle = _idle.pop(worker, None)
    if was_idle:
        _end(worker)


def _dismiss(worker: Worker) -> None:
    with suppress(OSError):
        cast(IO[bytes], worker.stdin).close()


def _end(worker: Worker) -> int:
    _dismiss(worker)
    code = worker.wait()
    cast(IO[bytes], worker.stdout).close()
    with _lock:
        _living.discard(worker)
    return code
