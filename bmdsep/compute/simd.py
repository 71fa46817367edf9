"""A vector of `LANES` float32 values for kernels, with +, - and *.

Numba's auto-vectoriser keeps no tile of sums in registers and avoids 512-bit instructions. These
portable LLVM vectors do both; LLVM splits them into whatever registers the processor has.
Nothing here checks bounds: the last axis of an array must be contiguous and padded to `LANES`.
"""

import math
import operator
import threading
from collections.abc import Callable, Iterable
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .arrays import Array

intrinsic: Callable[..., Any] = extending.intrinsic  # Its hints misdescribe calls from a kernel.


def _lanes() -> int:
    """Two registers' worth, so that a tile of four vectors hides the latency of a multiply-add."""
    features = getattr(config, "CPU_FEATURES", None)
    if features is None:
        try:
            features = binding.get_host_cpu_features().flatten()
        except RuntimeError:
            features = ""
    return 32 if "+avx512f" in features.split(",") else 16


LANES = _lanes()
_FLOATS = ir.VectorType(ir.FloatType(), LANES)


def padded(size: int, multiple: int = LANES) -> int:
    """`size`, rounded up to a multiple."""
    return -(-size // multiple) * multiple


def aligned(*shape: int) -> Array:
    """An empty float32 array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    block = np.empty(size + 16, np.float32)
    skip = -block.__array_interface__["data"][0] % 64 // 4
    return block[skip : skip + size].reshape(shape)


class Scratch(threading.local):
    """Each thread's own block of memory: fresh arrays would cost a page fault for each 4 kB."""

    def __init__(self) -> None:
        self._block = aligned(0)
        self._carved: dict[tuple[tuple[int, ...], ...], list[Array]] = {}

    def carve(self, *shapes: tuple[int, ...]) -> list[Array]:
        """Arrays whose last axes are whole vectors. They are valid until this thread's next call."""
        if shapes not in self._carved:
            ends = list(accumulate(map(math.prod, shapes), initial=0))
            if len(self._block) < ends[-1]:
                self._block, self._carved = aligned(ends[-1]), {}
            spans = zip(pairwise(ends), shapes, strict=True)
            self._carved[shapes] = [self._block[a:b].reshape(shape) for (a, b), shape in spans]
        return self._carved[shapes]


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(name="bmdsep.vector")


_vector = _Vector()


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def _define(function: Any, instruction: str) -> None:
    @type_callable(function)
    def _type(context: Any) -> Any:
        return lambda a, b: _vector if a == _vector and b == _vector else None

    @lower_builtin(function, _Vector, _Vector)
    def _lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args, flags=("contract",))


for _name in ("add", "sub", "mul"):
    _define(getattr(operator, _name), "f" + _name)
    _define(getattr(operator, "i" + _name), "f" + _name)


def address(context: Any, builder: Any, kind: Any, array: Any, index: Iterable[Any]) -> Any:
    """The code for the address of `array[index]`, where the array has the Numba type `kind`."""
    fields = context.make_array(kind)(context, builder, array)
    return cgutils.get_item_pointer(context, builder, kind, fields, list(index))


def read(builder: Any, pointer: Any, dtype: Any, lanes: int = LANES) -> Any:
    """The code that loads float32 or uint8 values as a vector of floats."""
    floats = ir.VectorType(ir.FloatType(), lanes)
    stored = ir.VectorType(ir.IntType(8), lanes) if dtype == types.uint8 else floats
    values = builder.load(builder.bitcast(pointer, stored.as_pointer()), align=1, typ=stored)
    return values if stored is floats else builder.uitofp(values, floats)


def shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    """The code that takes `lanes` from two vectors set end to end."""
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    )


def broadcast(builder: Any, value: Any, lanes: int = LANES) -> Any:
    """The code that puts a float in every lane."""
    blank = ir.Constant(ir.VectorType(ir.FloatType(), lanes), ir.Undefined)
    return shuffle(builder, builder.insert_element(blank, value, ir.IntType(32)(0)), blank, [0] * lanes)


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """The address of `array[index]`, for a call that starts with those two."""
    parts = zip(cgutils.unpack_tuple(builder, args[1]), signature.args[1], strict=True)
    index = (context.cast(builder, value, kind, types.intp) for value, kind in parts)
    return address(context, builder, signature.args[0], args[0], index)


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """`LANES` values of a float32 or uint8 array, from the tuple `index` on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return read(builder, _pointer(context, builder, signature, args), array.dtype)

    return _vector(array, index), build


@intrinsic
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    """Write `values` into a float32 array, from the tuple `index` on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = builder.bitcast(_pointer(context, builder, signature, args), _FLOATS.as_pointer())
        builder.store(args[2], pointer, align=1)

    return types.void(array, index, values), build


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """`value` in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(builder, context.cast(builder, args[0], value, types.float32))

    return _vector(value), build


@intrinsic
def pick(typing: Any, array: Any, index: Any) -> Any:
    """`array[index]` of a float32 array in every lane, without Numba's test for negative indices."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return broadcast(
            builder, builder.load(_pointer(context, builder, signature, args), typ=ir.FloatType())
        )

    return _vector(array, index), build


@intrinsic
def total(typing: Any, values: Any) -> Any:
    """The sum of the lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), _FLOATS])
        reduce = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{LANES}f32")
        return builder.call(reduce, [ir.FloatType()(-0.0), args[0]], fastmath=("reassoc",))

    return types.float32(values), build


@intrinsic
def reciprocal(typing: Any, values: Any) -> Any:
    """1 / values."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fdiv(broadcast(builder, ir.FloatType()(1)), args[0])

    return _vector(values), build


@intrinsic
def if_above(typing: Any, values: Any, floor: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where `values` exceed `floor`, and `otherwise` in the rest."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args[:2]), *args[2:])

    return _vector(values, floor, then, otherwise), build
