"""Reading arrays: in memory, in .npy and in .mat."""

import warnings
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

import numpy as np

from ...compute.arrays import Array
from ...errors import BmdsepError, check, check_frame_size, reason
from .stream import Frame, Stream, as_numbers

_BLOCK_BYTES = 2**25


class ArrayStream(Stream):
    """An array whose axes are named by `axes`. `view` is called for each block of frames.

    That lets a file be mapped afresh each time, so its pages do not pile up in memory.
    """

    def __init__(self, name: str, view: Callable[[], Array], axes: str | None) -> None:
        super().__init__(name)
        array = view()
        check(array.dtype.kind in "biuf", f"{name}: it holds {array.dtype} values. Save real numbers.")
        axes = axes or _default_axes(name, array.shape)
        check(
            len(axes) == array.ndim,
            f"{name}: --axes {axes} does not fit its shape {array.shape}. Name each axis.",
        )
        self._view, self._axes, self.is_image = view, axes, "t" not in axes
        self.count, channels, height, width = self._clip().shape
        check(self.count, f"{name}: it has no frames. Check --axes.")
        check(
            channels in (1, 3, 4),
            f"{name}: read as {axes}, its shape {array.shape} has {channels} channels. Give --axes, "
            "such as hwct.",
        )
        check_frame_size(name, height, width)
        self.shape = min(channels, 3), height, width
        self.pixels = self._measure(array.dtype)

    def _clip(self) -> Array:
        missing = "".join(letter for letter in "tc" if letter not in self._axes)
        array = self._view()[(None,) * len(missing)]
        return array.transpose([(missing + self._axes).index(letter) for letter in "tchw"])

    def frames(self, wanted: range) -> Generator[Frame, None, None]:
        numbers = range(self.count or 0)[wanted.start : wanted.stop : wanted.step]
        length = max(1, _BLOCK_BYTES // (self._clip()[0].nbytes))
        for first in range(0, len(numbers), length):
            some = numbers[first : first + length]
            block = as_numbers(self._clip()[some.start : some.stop : some.step, :3])
            for number, planes in zip(some, block, strict=True):
                yield Frame(number, None, planes)


def _default_axes(name: str, shape: tuple[int, ...]) -> str:
    check(
        2 <= len(shape) <= 4, f"{name}: its shape {shape} is not a clip. Save (frames, height, width[, 3])."
    )
    if len(shape) == 3 and shape[2] == 3:
        raise BmdsepError(
            f"{name}: its shape {shape} may be one colour image or a gray clip. Give --axes hwc, thw or hwt."
        )
    return {2: "hw", 3: "thw", 4: "thwc"}[len(shape)]


def open_npy(path: Path, axes: str | None) -> ArrayStream:
    def view() -> Array:
        try:
            return np.lib.format.open_memmap(path, mode="r").view(np.ndarray)
        except Exception as error:  # A damaged header fails in the tokenizer, the parser or the mapping.
            raise BmdsepError(
                f"{path}: it is not a whole .npy array of numbers ({reason(error)}). "
                "Save it again with np.save."
            ) from None

    return ArrayStream(str(path), view, axes)


def open_mat(path: Path, axes: str | None) -> ArrayStream:
    array = _read_mat(path)
    stream = ArrayStream(str(path), lambda: array, axes or _matlab_axes(array.shape))
    if axes is None and array.ndim == 3:
        stream.remarks.append(
            f"its shape {array.shape} was read as frames, height, width. If not, give --axes"
        )
    return stream


def _matlab_axes(shape: tuple[int, ...]) -> str | None:
    """MATLAB's own order for video, where the shape allows no other."""
    return "hwct" if len(shape) == 4 and shape[2] in (1, 3) else None


def _read_mat(path: Path) -> Any:
    from scipy import io

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            listed = [
                entry for entry in io.whosmat(file) if entry[2] not in ("char", "cell", "struct", "sparse")
            ]
            clips = [entry for entry in listed if len(entry[1]) > 2]
            clips = clips or [entry for entry in listed if len(entry[1]) == 2 and min(entry[1]) > 1]
            if len(clips) == 1:
                name, _, kind = clips[0]
                array = io.loadmat(file, variable_names=[name])[name]
                # MATLAB stores whole doubles in a smaller type, and logicals as bytes.
                declared = "bool" if kind == "logical" else kind
                return array.astype(declared, copy=False) if array.dtype.kind in "iu" else array
    except NotImplementedError:
        raise BmdsepError(f"{path}: MATLAB's v7.3 format is not read. Save it with -v7.") from None
    except Exception as error:  # SciPy raises many types for damaged files.
        raise BmdsepError(f"{path}: it is not a whole .mat file ({reason(error)}). Save it again.") from None
    found = (
        f"{len(clips)} arrays ({', '.join(entry[0] for entry in clips)})" if clips else "no array of pixels"
    )
    raise BmdsepError(f"{path}: it holds {found}. Save the clip alone in a file.")
