"""Hearing of each event as it closes, long before the run's report. Imports nothing heavy."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .report import Report

_listener: ContextVar[Callable[[Report], None] | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Callable[[Report], None]) -> Iterator[None]:
    """Within the block, `listener` gets the row of each event."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(row: Report) -> None:
    if listener := _listener.get():
        listener(row)
