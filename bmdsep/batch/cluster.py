"""An existing Dask cluster, with a shared file system, as the place where a batch runs."""

import logging
import os
import tempfile
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import BmdsepError, check, reason
from ..pipeline.memory import MOST_BY_DEFAULT
from ..settings.resources import Resources
from . import dask_worker
from .isolation import Answer, Task
from .local import Executor

_CONNECT_SECONDS = 8
_WORKER_SECONDS = 20


@contextmanager
def cluster(
    address: str, jobs: int | None, resources: Resources, shared: list[Path], output: Path
) -> Iterator[Executor]:
    """Each thread of a worker takes one clip. Every worker must see `shared`, and the folder of `output`."""
    client = _connect(address)
    try:
        workers = _wait_for_workers(client, address).values()
        _check_workers(client, address, shared, output)
        share = min((worker["memory_limit"] or MOST_BY_DEFAULT) // worker["nthreads"] for worker in workers)
        each = replace(
            resources, threads=resources.threads or 1, memory=resources.memory or min(share, MOST_BY_DEFAULT)
        )

        def slots() -> int:
            threads = sum(worker["nthreads"] for worker in _wait_for_workers(client, address).values())
            return min(jobs or threads, threads)

        with _submitting(client) as submit:
            yield Executor(submit, slots, each)
    finally:
        with suppress(Exception):
            client.close(timeout=2)


@contextmanager
def _submitting(client: Any) -> Iterator[Callable[[Task], Future[Answer]]]:
    """Closing a client leaves tasks that have begun running. Here they are stopped, and waited for."""
    batch, executor = uuid.uuid4().hex, client.get_executor(pure=False)
    try:
        yield partial(executor.submit, dask_worker.run_clip, batch)
    except BaseException:
        with suppress(Exception):
            client.run(dask_worker.stop, batch, on_error="ignore", callback_timeout=_CONNECT_SECONDS)
        raise


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise BmdsepError(
            '--scheduler needs the extra bmdsep[cluster]. In the source folder, run: pip install ".[cluster]"'
        ) from None
    logging.disable(logging.ERROR)  # Dask and its libraries log tracebacks for what is reported here.
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise BmdsepError(
            f"--scheduler {address}: it does not answer ({reason(error)}). Check the address, "
            "and that it runs."
        ) from None


def _wait_for_workers(client: Any, address: str) -> dict[str, dict[str, Any]]:
    deadline = time.monotonic() + _WORKER_SECONDS
    while True:
        try:
            identity = client.sync(client.scheduler.identity, n_workers=-1, callback_timeout=_CONNECT_SECONDS)
        except Exception:
            raise BmdsepError(
                f"--scheduler {address}: it no longer answers. Start it, and run again to resume."
            ) from None
        if identity["workers"]:
            return dict(identity["workers"])
        check(
            time.monotonic() < deadline,
            f"--scheduler {address}: it has no workers. Run: dask worker {address}",
        )
        time.sleep(0.2)


def _check_workers(client: Any, address: str, shared: list[Path], output: Path) -> None:
    home = next(folder for folder in (output.absolute(), *output.absolute().parents) if folder.is_dir())
    with tempfile.NamedTemporaryFile(prefix=".bmdsep-", dir=home) as token:
        paths = [os.getcwd(), *(str(path.absolute()) for path in shared if path.exists()), token.name]
        try:
            answers = client.run(dask_worker.look, paths, callback_timeout=_WORKER_SECONDS)
        except TimeoutError:
            silent = min(_wait_for_workers(client, address).items(), key=lambda item: item[1]["last_seen"])[0]
            raise BmdsepError(
                f"Worker {silent} does not answer. Restart it or stop it, and run again."
            ) from None
        except Exception as error:
            raise BmdsepError(
                f"--scheduler {address}: its workers can't run bmdsep ({reason(error)}). Install it on each."
            ) from None
    for worker, (version, missing) in answers.items():
        check(version == __version__, f"Worker {worker} has bmdsep {version}. Install {__version__} there.")
        if missing:
            unseen = home if missing[0] == token.name else missing[0]
            raise BmdsepError(
                f"{unseen}: worker {worker} can't see it. Mount it at the same path on every worker."
            )
