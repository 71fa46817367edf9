"""A vector of `LANES` float32 values for kernels, with +, - and *.

Numba's auto-vectoriser keeps no tile of sums in registers and avoids 512-bit instructions. These
portable LLVM vectors do both; LLVM splits them into whatever registers the processor has.
Nothing here checks bounds: the last axis of an array must be contiguous and padded to `LANES`.
"""

import math
import operator
import threading
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from .terms import Array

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
_INDICES = ir.VectorType(ir.IntType(32), LANES)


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

    def carve(self, *shapes: tuple[int, ...]) -> list[Array]:
        """Arrays whose last axes are whole vectors. They are valid until this thread's next call."""
        ends = list(accumulate(map(math.prod, shapes), initial=0))
        if len(self._block) < ends[-1]:
            self._block = aligned(ends[-1])
        return [self._block[a:b].reshape(shape) for (a, b), shape in zip(pairwise(ends), shapes, strict=True)]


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


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Any, Any]:
    """The address of `array[index]`, and the type of the vector there."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, args[0])
    parts = zip(cgutils.unpack_tuple(builder, args[1]), index_type, strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    vector = ir.VectorType(context.get_data_type(array_type.dtype), LANES)
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(pointer, vector.as_pointer()), vector


def _splat(builder: Any, value: Any) -> Any:
    blank = ir.Constant(_FLOATS, ir.Undefined)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.Constant(_INDICES, None))


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """`LANES` values of a float32 or uint8 array, from the tuple `index` on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, vector = _pointer(context, builder, signature, args)
        values = builder.load(pointer, align=1, typ=vector)
        return builder.uitofp(values, _FLOATS) if array.dtype == types.uint8 else values

    return _vector(array, index), build


@intrinsic
def store(typing: Any, array: Any, index: Any, values: Any) -> Any:
    """Write `values` into a float32 array, from the tuple `index` on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, signature, args)[0], align=1)

    return types.void(array, index, values), build


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start fetching `array[index]` into the second-level cache. The index may be out of bounds."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = builder.bitcast(_pointer(context, builder, signature, args)[0], cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, word(0), word(2), word(1)])

    return types.void(array, index), build


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """`value` in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _splat(builder, context.cast(builder, args[0], value, types.float32))

    return _vector(value), build


@intrinsic
def pick(typing: Any, array: Any, index: Any) -> Any:
    """`array[index]` of a float32 array in every lane, without Numba's test for negative indices."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = builder.bitcast(_pointer(context, builder, signature, args)[0], ir.FloatType().as_pointer())
        return _splat(builder, builder.load(pointer, typ=ir.FloatType()))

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
        return builder.fdiv(_splat(builder, ir.FloatType()(1)), args[0])

    return _vector(values), build


@intrinsic
def if_above(typing: Any, values: Any, floor: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where `values` exceed `floor`, and `otherwise` in the rest."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args[:2]), *args[2:])

    return _vector(values, floor, then, otherwise), build


def tile_product(rows: int) -> Any:
    """The heart of a matrix product, with `rows` vectors of sums that stay in registers.

    `product(left, right, out, (p, r, c))` sets `out[p, r : r + rows, c : c + LANES]` to
    `left[r : r + rows] @ right`, where `right` is (depth, LANES).
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def at(position: int, *index: Any, kind: Any = _FLOATS) -> Any:
            array = context.make_array(signature.args[position])(context, builder, args[position])
            pointer = cgutils.get_item_pointer(context, builder, signature.args[position], array, index)
            return builder.bitcast(pointer, kind.as_pointer())

        plane, first, column = cgutils.unpack_tuple(builder, args[3])
        lines = [builder.add(first, first.type(n)) for n in range(rows)]
        sums = [cgutils.alloca_once_value(builder, ir.Constant(_FLOATS, None)) for _ in lines]
        shape = context.make_array(signature.args[1])(context, builder, args[1]).shape
        with cgutils.for_range(builder, builder.extract_value(shape, 0)) as loop:
            right = builder.load(at(1, loop.index, first.type(0)), align=1, typ=_FLOATS)
            for line, slot in zip(lines, sums, strict=True):
                left = builder.load(at(0, line, loop.index, kind=ir.FloatType()), typ=ir.FloatType())
                product = builder.fmul(_splat(builder, left), right, flags=("contract",))
                builder.store(builder.fadd(builder.load(slot), product, flags=("contract",)), slot)
        for line, slot in zip(lines, sums, strict=True):
            builder.store(builder.load(slot), at(2, plane, line, column), align=1)

    def product(typing: Any, left: Any, right: Any, out: Any, index: Any) -> Any:
        return types.void(left, right, out, types.UniTuple(types.intp, 3)), build

    return intrinsic(product)
