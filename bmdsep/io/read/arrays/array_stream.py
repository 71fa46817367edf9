"""Any array as a stream of frames, read a block at a time."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....compute.arrays import Array
from ....errors import check
from ....settings.reading import Reading
from ..axes import as_selected, choose, guess_leading
from ..reader_interface import Notes, Stream, indexed

_BLOCK_BYTES = 2**25
_MOST_BLOCK_BYTES = 2**28  # Where a file's chunks are longer in time than a block.


@dataclass(frozen=True)
class Stored:
    """An array, wherever it lies."""

    shape: tuple[int, ...]
    dtype: np.dtype
    take: Callable[[tuple[Any, ...]], Array]  # With an index or a slice for each axis.
    chunks: tuple[int, ...] | None = None  # The pieces that must be unpacked whole.

    @classmethod
    def of(cls, view: Callable[[], Array]) -> "Stored":
        """`view` is called for each block: a file is then mapped afresh, and its pages don't pile up."""
        array = view()
        return cls(array.shape, array.dtype, lambda index: view()[index])


def array_stream(name: str, array: Stored, reading: Reading, usual: str | None = None) -> Stream:
    """The axes are those of --axes, or else the `usual` ones for its kind of file, or else a guess."""
    check(array.dtype.kind in "biuf", f"{name}: it holds {array.dtype} values. Save real numbers.")
    axes, remarks, advice = reading.axes or usual or "", [], ""
    if not axes:
        axes = guess_axes(name, array.shape)
        read_as = f"its shape {array.shape} was read as {axes}"
        advice = f". If {read_as} wrongly, give --axes"
        unusual = axes != "thwc" and sum(size > 1 for size in array.shape) > 3 and not reading.select
        remarks = [f"{read_as}. If not, give --axes"] * unusual
        axes = as_selected(axes, "".join(set(axes) & set("czp")), reading)
    check(
        len(axes) == len(array.shape),
        f"{name}: --axes {axes} does not fit its shape {array.shape}. Name each axis.",
    )
    sizes = dict(zip(axes, array.shape, strict=True))
    extra = {axis: size for axis, size in sizes.items() if axis not in "hw"}
    check(all(extra.values()), f"{name}: it has no frames. Check --axes.")
    has_alpha = sizes.get("c") == 4 and bool(reading.axes or axes[-1] == "c")
    chosen = choose(name, extra, reading, colour=sizes.get("c") == 3 or has_alpha, advice=advice)
    shape = 3 if "c" in axes and "c" not in chosen else 1, sizes["h"], sizes["w"]
    count = sizes.get("t", 1)
    return Stream(
        name,
        shape,
        array.dtype,
        count,
        indexed(count, lambda numbers: _frames(array, axes, chosen, shape, numbers)),
        is_image="t" not in axes,
        notes=Notes(remarks=tuple(remarks)),
        axes={axis: size for axis, size in extra.items() if axis in chosen},
    )


def _frames(
    array: Stored, axes: str, chosen: dict[str, int], shape: tuple[int, ...], numbers: range
) -> Generator[Array, None, None]:
    frame_bytes = math.prod(shape) * array.dtype.itemsize
    chunk = array.chunks[axes.index("t")] if array.chunks and "t" in axes else 1
    span = max(chunk, _BLOCK_BYTES // frame_bytes * numbers.step // chunk * chunk)
    span = max(1, min(span, _MOST_BLOCK_BYTES // frame_bytes * numbers.step))
    kept = [axis for axis in axes if axis not in chosen]
    missing = [axis for axis in "tc" if axis not in kept]
    order = [(missing + kept).index(axis) for axis in "tchw"]
    while numbers:
        some = range(numbers.start, min(numbers.stop, (numbers.start // span + 1) * span), numbers.step)
        index = {"t": slice(some.start, some.stop, some.step), "c": slice(3), **chosen}
        block = array.take(tuple(index.get(axis, slice(None)) for axis in axes))
        yield from block[(None,) * len(missing)].transpose(order)
        numbers = numbers[len(some) :]


def guess_axes(name: str, shape: tuple[int, ...]) -> str:
    check(
        2 <= len(shape) <= 6, f"{name}: its shape {shape} is not a clip. Save (frames, height, width[, 3])."
    )
    check(
        len(shape) != 3 or shape[2] != 3,
        f"{name}: its shape {shape} may be one colour image or a gray clip. Give --axes hwc, thw or hwt.",
    )
    if len(shape) > 3 and (shape[-1] <= 4 or shape[-1] < min(9, *shape[-3:-1])):
        return guess_leading(shape[:-3], "zp") + "hwc"
    return guess_leading(shape[:-2]) + "hw"
