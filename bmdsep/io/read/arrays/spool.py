"""Compressed arrays, unpacked once so that any of their frames can be mapped."""

import tempfile
import weakref
from collections.abc import Iterable
from typing import IO

from ....errors import BmdsepError, reason

CHUNK = 2**20  # Bytes to unpack at a time.


class Spool:
    """A file without a name, which lasts as long as this does."""

    def __init__(self, name: object, chunks: Iterable[bytes]) -> None:
        self.file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self.file.close)
        try:
            self.file.writelines(chunks)
            self.file.flush()
        except OSError as error:
            raise BmdsepError(
                f"{name}: it can't be unpacked in {tempfile.gettempdir()} ({reason(error)}). "
                "Free some space, or set TMPDIR."
            ) from None
