"""Reading ahead on a thread, so that the decoder works while we do, and what is coming can be looked at."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing
from contextvars import copy_context
from typing import Generic, TypeVar

Item = TypeVar("Item")

PATIENCE = 2.0  # Seconds for which a live source may keep us waiting.
_LIVE_SPEED = 2.0  # A source that gives fewer seconds of footage each second is taken to be live.


class Prefetcher(Generic[Item]):
    """The same items, of which up to `capacity` are fetched early. Close it on any exit.

    With `seconds_of`, the length of an item's footage, the source may be live.
    """

    def __init__(
        self,
        items: Generator[Item, None, None],
        capacity: int,
        seconds_of: Callable[[Item], float] | None = None,
    ) -> None:
        self._waiting: deque[Item] = deque()
        self._capacity, self._seconds_of, self._change = capacity, seconds_of, threading.Condition()
        self._deadline = time.monotonic() + PATIENCE  # Each item puts it off by a share of its length.
        self._ended = self._closed = False
        self._error: BaseException | None = None
        self._thread = threading.Thread(target=copy_context().run, args=(self._fetch, items), daemon=True)
        self._thread.start()

    def __iter__(self) -> "Prefetcher[Item]":
        return self

    def __next__(self) -> Item:
        with self._change:
            if not self._has(1):
                raise StopIteration
            self._change.notify_all()
            return self._waiting.popleft()

    def peek(self, least: int) -> list[Item]:
        """All that it can hold of what comes next; nothing at the end.

        Beyond the `least` items, a live source is waited for only while it runs well ahead of the clock.
        """
        with self._change:
            self._has(min(least, self._capacity))
            self._has(self._capacity, patient=self._seconds_of is None)
            return list(self._waiting)

    def close(self) -> None:
        with self._change:
            self._closed = True
            self._change.notify_all()
        self._thread.join(PATIENCE)  # It can't be woken from a pipe that has stalled.

    def _has(self, count: int, *, patient: bool = True) -> bool:
        """Wait for so many items. The waits are short, as on Windows no signal ends one."""
        while (
            len(self._waiting) < count and not self._ended and (patient or time.monotonic() < self._deadline)
        ):
            self._change.wait(0.1)
        if self._error:
            raise self._error
        return len(self._waiting) >= count

    def _fetch(self, items: Generator[Item, None, None]) -> None:
        try:
            with closing(items):
                for item in items:
                    with self._change:
                        self._waiting.append(item)
                        if self._seconds_of:
                            now, earned = time.monotonic(), self._seconds_of(item) / _LIVE_SPEED
                            self._deadline = min(max(self._deadline, now) + earned, now + PATIENCE)
                        self._change.notify_all()
                        self._change.wait_for(lambda: len(self._waiting) < self._capacity or self._closed)
                        if self._closed:
                            return
        except BaseException as error:
            self._error = error
        finally:
            with self._change:
                self._ended = True
                self._change.notify_all()
