"""Other libraries' failures on a damaged file, as one line about it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from ...errors import BmdsepError, reason


@contextmanager
def blamed(name: object, message: str) -> Iterator[None]:
    """`message` has a {} for the cause. Decoders raise many types: of struct, zlib and NumPy alike."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (BmdsepError, MemoryError):
        raise
    except Exception as error:
        raise BmdsepError(f"{name}: {message.format(reason(error))}") from None
