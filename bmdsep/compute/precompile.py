"""A second process that compiles into the kernel cache. In one process, Numba compiles one at a time."""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from ..process import on_compile
from .threads import thread_count

_PURPOSE = "precompile"


@contextmanager
def precompiling(module: str, arguments: Sequence[str]) -> Iterator[None]:
    """At the first compilation within the block, start `module`, to compile the kernels that come later.

    Nothing waits for that process. A kernel that it has not cached in time is compiled here as usual.
    """
    started: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        from .cache import can_keep

        if can_keep():
            # -P: a folder named bmdsep among the user's files is not imported.
            command, null = [sys.executable, "-P", "-m", module, *arguments], subprocess.DEVNULL
            with suppress(OSError):
                started.append(subprocess.Popen(command, stdin=null, stdout=null, stderr=null))

    on_compile(start if arguments and thread_count() > 1 else None, _PURPOSE)
    try:
        yield
    finally:
        on_compile(None, _PURPOSE)
        for process in started:
            process.kill()
            process.wait()
