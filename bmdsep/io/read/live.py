"""A pipe or a camera, read as it comes: its address, and how it is stopped. Imports nothing heavy."""

import os
import re
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from ...errors import check
from ...process import STOP_SIGNALS

_ADDRESS = re.compile(r"([a-z][a-z0-9+.-]+://)(.*)", re.IGNORECASE | re.DOTALL)
_SCHEMES = "rtsp://", "rtsps://", "http://", "https://"
_SECRET = re.compile(r"((?:pass\w*|pwd|pas|pw|token|key|secret|auth\w*|sig\w*)=)[^&]*", re.IGNORECASE)
_ECHO = 1.0  # Seconds within which a second signal is the first again, sent to the whole process group.


def is_address(name: str) -> bool:
    return bool(_ADDRESS.fullmatch(name)) and not os.path.lexists(name)


def without_secrets(name: str) -> str:
    """An address without its user and password. Some cameras take those in the path or the query."""
    if not (match := _ADDRESS.fullmatch(name)) or os.path.lexists(name):
        return name
    rest = re.sub(r"^[^/?]*@", "", match[2])
    return match[1] + _SECRET.sub(r"\1***", rest).rpartition("@")[2]


def check_addresses(names: Sequence[str], may_be_live: bool) -> None:
    for name in filter(is_address, names):
        shown = without_secrets(name)
        check(
            may_be_live,
            f"{shown}: only `bmdsep scan` and `track` read an address. Record it to a file first.",
        )
        check(len(names) == 1, f"{shown}: an address is read alone. Run one `bmdsep scan` for each.")
        check(
            name.lower().startswith(_SCHEMES),
            f"{shown}: this kind of address is not read. Give one of {', '.join(_SCHEMES)}.",
        )


@dataclass
class Live:
    """Once it is `stopped`, the input ends as a file would."""

    keeps_packets: bool = False  # For clips.
    notify: Callable[[str], None] = lambda text: None  # Of a lost connection, at once.
    stopped: threading.Event = field(default_factory=threading.Event)
    signal_number: int | None = None  # Of the signal that has stopped it.

    @contextmanager
    def stopped_by_signals(self) -> Iterator[None]:
        """Within the block, Ctrl-C and its kin stop the input. A second one has its usual effect."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        before = {n: old for n in STOP_SIGNALS if (old := signal.getsignal(n)) not in (signal.SIG_IGN, None)}
        first = 0.0

        def restore() -> None:
            for number, handler in before.items():
                signal.signal(number, handler)

        def stop(number: int, frame: object) -> None:
            nonlocal first
            if self.signal_number is None:
                self.signal_number, first = number, time.monotonic()
                self.stopped.set()
            elif time.monotonic() > first + _ECHO:
                restore()
                signal.raise_signal(number)

        try:
            for number in before:
                signal.signal(number, stop)
            yield
        except Exception:  # Such as an input that was stopped before its first frame.
            restore()
            self.pass_signal_on()
            raise
        finally:
            restore()
            self.stopped.set()

    def pass_signal_on(self) -> None:
        if self.signal_number is not None:
            signal.raise_signal(self.signal_number)
