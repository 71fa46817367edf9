"""Reading .npy."""

from pathlib import Path

import numpy as np

from ....compute.arrays import Array
from ....errors import BmdsepError, reason
from ....settings.reading import Reading
from ..reader_interface import Stream
from .array_stream import Stored, array_stream


def open_stream(path: Path, reading: Reading) -> Stream:
    def view() -> Array:
        try:
            return np.lib.format.open_memmap(path, mode="r").view(np.ndarray)
        except Exception as error:  # A damaged header fails in the tokenizer, the parser or the mapping.
            raise BmdsepError(
                f"{path}: it is not a whole .npy array of numbers ({reason(error)}). "
                "Save it again with np.save."
            ) from None

    return array_stream(str(path), Stored.of(view), reading)
