"""Other processes that compile into the kernel cache. In one process, Numba compiles one at a time."""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from ..process import on_compile
from .threads import thread_count

_PURPOSE = "precompile"


@contextmanager
def precompiling(module: str, stages: Sequence[str]) -> Iterator[None]:
    """At the first compilation within the block, start `module` for each of the `stages` that come later.

    Nothing waits for those processes. A kernel that they have not cached in time is compiled here as usual.
    """
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        from .cache import can_keep

        for stage in stages if can_keep() else ():
            # -P: a folder named bmdsep among the user's files is not imported.
            command, null = [sys.executable, "-P", "-m", module, stage], subprocess.DEVNULL
            with suppress(OSError):
                started.append(subprocess.Popen(command, stdin=null, stdout=null, stderr=null))

    on_compile(start if stages and thread_count() > 1 else None, _PURPOSE)
    try:
        yield
    finally:
        on_compile(None, _PURPOSE)
        for process in started:
            process.kill()
            process.wait()
