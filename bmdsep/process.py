"""Set-up for a process that is ours alone: the command line, or a batch's worker. The library does none."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
COMPILING = "Compiling kernels for this machine. Later runs skip this wait, if a cache folder can be written."
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # As in malloc.h.

_on_compile: dict[str, Callable[[], None] | None] = {}


class Stopped(BaseException):
    """A signal asked the process to stop. Unwinding removes partial outputs and ends ffmpeg."""

    def __init__(self, number: int) -> None:
        self.number = number


def prepare() -> None:
    """Call before NumPy is imported."""
    for name in "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS":
        os.environ[name] = "1"  # A second pool of threads would fight ours.
    gc.set_threshold(200_000)  # Imports make few cycles, and looking for them is a fifth of start-up.
    on_compile(lambda: gc.set_threshold(1_000_000), "garbage")  # And a twentieth of compiling.
    keep_freed_memory()
    for number in STOP_SIGNALS:
        if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN:  # nohup still works.
            signal.signal(number, _stop)
    sys.unraisablehook = _raise_again


def keep_freed_memory() -> None:
    """Start glibc at the limits to which it would slowly adapt. That saves a quarter of the page faults."""
    if sys.platform == "linux":
        with suppress(ImportError, OSError, AttributeError):
            import ctypes

            for option, size in (_M_MMAP_THRESHOLD, 2**25), (_M_TRIM_THRESHOLD, 2**26):
                ctypes.CDLL(None).mallopt(option, size)


def on_compile(notify: Callable[[], None] | None, purpose: str = "message") -> None:
    """Have `notify` called at the next compilation, in place of what was set for the same `purpose`."""
    _on_compile[purpose] = notify


def announce_compilation() -> None:
    while _on_compile:
        if notify := _on_compile.popitem()[1]:
            notify()


def interrupt(number: int) -> None:
    """From any thread, have the main one handle a signal. On Windows, `os.kill` would run no handler."""
    if hasattr(signal, "pthread_kill"):  # It also ends a system call in which that thread waits.
        signal.pthread_kill(threading.main_thread().ident or 0, number)
    else:
        signal.raise_signal(number)


def _stop(number: int, frame: object) -> None:
    raise Stopped(number)


def _raise_again(event: Any) -> None:
    """Python drops an exception that is raised in a finaliser or in a callback from the compiler."""
    if isinstance(event.exc_value, Stopped):
        threading.Timer(0.05, interrupt, (event.exc_value.number,)).start()


def leave(code: int) -> NoReturn:
    """Exit at once. All files are closed by now, and tearing down Numba takes a tenth of a second."""
    for stream in sys.stdout, sys.stderr:
        with suppress(OSError, AttributeError):
            stream.flush()
    os._exit(code)
