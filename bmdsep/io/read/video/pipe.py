"""Standard input as something that can be read twice."""

import os
import select
import sys
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from ....errors import BmdsepError, check, reason

_CHUNK = 2**20
_POLL = 0.1  # Seconds between looks at whether it is stopped.
_spools: list[weakref.finalize] = []


def remove_spools() -> None:
    """For a process that leaves without Python's own clearing up."""
    while _spools:
        _spools.pop()()


def _remove(file: IO[bytes], path: str) -> None:
    with suppress(OSError):
        file.close()
    with suppress(OSError):
        os.unlink(path)


class Pipe:
    """Standard input, which can be read again as far as it was kept. It is taken as it is needed."""

    name = "standard input"

    def __init__(self, stopped: threading.Event) -> None:
        """Once `stopped` is set, it ends with what has come by then."""
        check(
            sys.stdin is not None and not sys.stdin.isatty(),
            "-: nothing is piped to standard input. Pipe a video in, or name a file.",
        )
        # Unbuffered: a thread that waits within a buffered read makes Python's exit fail.
        self._input = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        handle, name = tempfile.mkstemp(prefix="bmdsep-")
        self._spool, self.path = os.fdopen(handle, "w+b"), Path(name)
        _spools.append(weakref.finalize(self, _remove, self._spool, name))
        if (nameless := Path(f"/proc/{os.getpid()}/fd/{handle}")).exists():  # Then not even a kill leaves it.
            self.path.unlink()
            self.path = nameless
        self._taking, self._keeping = threading.Lock(), threading.Lock()
        self._kept = self._taken = 0
        self._stopped, self._ended, self._is_ending = stopped, False, False
        self._failure: OSError | None = None

    @property
    def is_whole(self) -> bool:
        """Whether `path` holds all of it."""
        return self._ended and self._kept == self._taken

    def chunks(self, *, keep: bool) -> Iterator[bytes]:
        """All of it from the start. Without `keep`, that is the last time."""
        check(self._kept == self._taken, f"{self.name}: it can be read only once. Save it to a file.")
        return self._chunks(keep)

    def _chunks(self, keep: bool) -> Iterator[bytes]:
        place = 0
        try:
            while chunk := self._replay(place) or self._take(place, keep):
                place += len(chunk)
                yield chunk
        except (OSError, ValueError) as error:  # The second, if the spool was removed meanwhile.
            self._failure = OSError(reason(error))

    def _replay(self, place: int) -> bytes:
        with self._keeping:
            if place >= self._kept:
                return b""
            self._spool.seek(place)
            return self._spool.read(_CHUNK)

    def _take(self, place: int, keep: bool) -> bytes:
        with self._taking:  # The feeder of an earlier ffmpeg may still be waiting here.
            if place < self._kept or self._ended:
                return self._replay(place)
            chunk = self._read()
            with self._keeping:
                if keep and self._kept == self._taken:
                    self._spool.seek(self._kept)
                    self._spool.write(chunk)
                    self._spool.flush()
                    self._kept += len(chunk)
                self._taken, self._ended = self._taken + len(chunk), not chunk
            return chunk

    def _read(self) -> bytes:
        while not self._is_ending:
            self._is_ending = self._stopped.is_set()
            if self._is_ready() and (chunk := self._input.read(_CHUNK)) is not None:
                return bytes(chunk)
        return b""

    def _is_ready(self) -> bool:
        try:
            return bool(select.select([self._input], [], [], _POLL)[0])
        except (OSError, ValueError):  # Windows can't wait for a pipe.
            return True

    def head(self, size: int) -> bytes:
        found = b""
        for chunk in self.chunks(keep=True):
            if len(found := found + chunk) >= size:
                break
        self.check()
        return found

    def drain(self) -> None:
        for _ in self.chunks(keep=True):
            pass
        self.check()

    def check(self) -> None:
        """Raise what has cut a reading short."""
        if self._failure:
            raise BmdsepError(
                f"{self.name}: it can't be copied to {tempfile.gettempdir()} ({reason(self._failure)}). "
                "Free some space, or set TMPDIR."
            )
