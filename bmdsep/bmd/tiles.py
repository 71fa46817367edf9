"""The innermost loops of an update, written as LLVM code so that their sums stay in registers.

Each comes in a few sizes, and a call picks one at run time, so that one compilation serves any rank.
As in `simd`, nothing checks bounds, and last axes are contiguous and padded to `LANES`.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..compute.simd import LANES, address, broadcast, intrinsic, read, shuffle

REGISTER = LANES // 2  # Floats in one register.
TILE = 4  # Rows of the factor are taken in multiples of this.
# AVX-512 has 32 registers. Other processors have half that room.
MOST_ROWS, MOST_TERMS = (12, 5) if LANES == 32 else (4, 2)
_CACHE_LINE = 64


class _Code:
    """Writes the code of one intrinsic, whose arguments are arrays and then a tuple of integers."""

    def __init__(self, context: Any, builder: Any, signature: Any, args: Any) -> None:
        self.context, self.builder = context, builder
        self.arrays = list(zip(signature.args[:-1], args[:-1], strict=True))
        self.numbers = cgutils.unpack_tuple(builder, args[-1])

    def at(self, array: Any, *index: Any) -> Any:
        return address(self.context, self.builder, array[0], array[1], index)

    def read(self, lanes: int, array: Any, *index: Any) -> Any:
        return read(self.builder, self.at(array, *index), array[0].dtype, lanes)

    def pick(self, lanes: int, array: Any, *index: Any) -> Any:
        return broadcast(self.builder, self.builder.load(self.at(array, *index), typ=ir.FloatType()), lanes)

    def write(self, value: Any, array: Any, *index: Any) -> None:
        self.builder.store(
            value, self.builder.bitcast(self.at(array, *index), value.type.as_pointer()), align=1
        )

    def prefetch(self, array: Any, *index: Any) -> None:
        """Start fetching into the second-level cache. The index may be out of bounds."""
        word, pointer = ir.IntType(32), self.builder.bitcast(self.at(array, *index), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, word, word, word])
        function = cgutils.get_or_insert_function(self.builder.module, kind, "llvm.prefetch.p0")
        self.builder.call(function, [pointer, word(0), word(2), word(1)])

    def run(self, first: Any, count: int) -> list[Any]:
        """`count` consecutive integers."""
        return [self.builder.add(first, first.type(n)) for n in range(count)]

    def loop(self, start: Any, stop: Any, step: int = 1) -> Any:
        return cgutils.for_range_slice(self.builder, start, stop, start.type(step))

    def cases(self, value: Any, choices: Iterable[int]) -> Iterator[int]:
        """The code written for each choice runs when `value` equals it."""
        after = self.builder.append_basic_block()
        switch = self.builder.switch(value, after)
        for choice in choices:
            self.builder.position_at_end(self.builder.append_basic_block())
            switch.add_case(value.type(choice), self.builder.block)
            yield choice
            self.builder.branch(after)
        self.builder.position_at_end(after)

    def sum(self, lanes: int) -> Any:
        """A variable that starts at zero."""
        return cgutils.alloca_once_value(
            self.builder, ir.Constant(ir.VectorType(ir.FloatType(), lanes), None)
        )

    def add_product(self, variable: Any, first: Any, second: Any) -> None:
        product = self.builder.fmul(first, second, flags=("contract",))
        self.builder.store(
            self.builder.fadd(self.builder.load(variable), product, flags=("contract",)), variable
        )


def _integers(count: int) -> Any:
    return types.UniTuple(types.intp, count)


def _gram_tile(*, packing: bool) -> Any:
    """`tile(lefts, right, rights, gram, (pair, s, t, r, rows, c, depth))` sets

        gram[pair, r : r + rows] = lefts[pair, r : r + rows] @ rights

    where `rights` is `right[s, :, c : c + LANES] * right[t, :, c : c + LANES]`. With `packing` it makes
    `rights` on its way, so that the wait for `right` overlaps the arithmetic.
    """

    def build(*call: Any) -> None:
        code = _Code(*call)
        lefts, right, rights, gram = code.arrays
        pair, s, t, r, count, c, depth = code.numbers
        zero = depth.type(0)
        for size in code.cases(count, range(TILE, MOST_ROWS + 1, TILE)):
            sums = [(row, code.sum(LANES)) for row in code.run(r, size)]
            with code.loop(zero, depth) as (q, _):
                if packing:
                    both = code.builder.fmul(
                        code.read(LANES, right, s, q, c), code.read(LANES, right, t, q, c)
                    )
                    code.write(both, rights, q, zero)
                else:
                    both = code.read(LANES, rights, q, zero)
                for row, variable in sums:
                    code.add_product(variable, code.pick(LANES, lefts, pair, row, q), both)
            for row, variable in sums:
                code.write(code.builder.load(variable), gram, pair, row, zero)

    def tile(typing: Any, lefts: Any, right: Any, rights: Any, gram: Any, numbers: Any) -> Any:
        return types.void(lefts, right, rights, gram, _integers(7)), build

    return intrinsic(tile)


def _rhs_tile(*, across: bool) -> Any:
    """`tile(left, right, clip, rhs, (t0, terms, r, row, last, c0, c1, q0, q1))` adds

        left[t, row + n, q] * right[t, q, c] * clip[row + n, q, c]    to    rhs[t, r + n, c]

    for `terms` terms from t0, `TILE` rows that stop at `last`, and the given ranges of c and q. Each pixel
    is converted once for all those terms. The lanes run along c. With `across`, `right` and `clip` have c
    before q, and the lanes run along q.
    """

    def build(*call: Any) -> None:
        code = _Code(*call)
        builder = code.builder
        left, right, clip, rhs = code.arrays
        t0, count, r, row, last, c0, c1, q0, q1 = code.numbers
        rows = [builder.select(builder.icmp_signed("<", n, last), n, last) for n in code.run(row, TILE)]
        read_left = code.read if across else code.pick
        for size in code.cases(count, range(1, MOST_TERMS + 1)):
            with code.loop(c0, c1, 1 if across else REGISTER) as (c, _):
                sums = [(t, [code.sum(REGISTER) for _ in rows]) for t in code.run(t0, size)]
                with code.loop(q0, q1, REGISTER if across else 1) as (q, _):
                    place = (c, q) if across else (q, c)
                    # The processor does not foresee the next tile's rows. They take turns along a cache line.
                    turn = builder.urem(builder.udiv(place[1], c.type(_CACHE_LINE // TILE)), c.type(TILE))
                    code.prefetch(clip, builder.add(row, builder.add(turn, c.type(TILE))), *place)
                    pixels = [code.read(REGISTER, clip, n, *place) for n in rows]
                    for t, variables in sums:
                        factor = code.read(REGISTER, right, t, *place)
                        for n, pixel, variable in zip(rows, pixels, variables, strict=True):
                            code.add_product(
                                variable, builder.fmul(factor, pixel), read_left(REGISTER, left, t, n, q)
                            )
                for t, variables in sums:
                    found = [builder.load(variable) for variable in variables]
                    found = _totals(builder, found) if across else found
                    for n, value in zip(code.run(r, TILE), found, strict=True):
                        code.write(
                            builder.fadd(code.read(value.type.count, rhs, t, n, c), value), rhs, t, n, c
                        )

    def tile(typing: Any, left: Any, right: Any, clip: Any, rhs: Any, numbers: Any) -> Any:
        return types.void(left, right, clip, rhs, _integers(9)), build

    return intrinsic(tile)


def _totals(builder: Any, vectors: list[Any]) -> list[Any]:
    """Each vector's sum, as a vector of one lane. Halving two at a time takes a third of the instructions."""
    count, half = len(vectors), REGISTER // 2
    while half:
        low = [lane for lane in range(2 * REGISTER) if not lane & half]
        high = [lane + half for lane in low]
        pairs = zip(vectors[::2], vectors[1::2] or vectors, strict=True)
        vectors = [
            builder.fadd(shuffle(builder, *pair, low), shuffle(builder, *pair, high)) for pair in pairs
        ]
        half //= 2
    return [shuffle(builder, vectors[0], vectors[0], [lane]) for lane in range(count)]


@intrinsic
def transpose_tile(typing: Any, source: Any, target: Any, numbers: Any) -> Any:
    """For `(s, i, k)`, flip the square of side `REGISTER` at `source[s, i, k]` into `target[s, k, i]`."""

    def build(*call: Any) -> None:
        code = _Code(*call)
        (source, target), (s, i, k), half = code.arrays, code.numbers, REGISTER // 2
        lines = [code.read(REGISTER, source, s, n, k) for n in code.run(i, REGISTER)]
        zipped = [lane + side for lane in range(REGISTER) for side in (0, REGISTER)]
        for _ in range(half.bit_length()):
            pairs = zip(lines[:half], lines[half:], strict=True)
            lines = [
                shuffle(code.builder, *pair, part)
                for pair in pairs
                for part in (zipped[:REGISTER], zipped[REGISTER:])
            ]
        for n, line in zip(code.run(k, REGISTER), lines, strict=True):
            code.write(line, target, s, n, i)

    return types.void(source, target, _integers(3)), build


first_gram_tile, gram_tile = _gram_tile(packing=True), _gram_tile(packing=False)
rhs_tile, rhs_tile_across = _rhs_tile(across=False), _rhs_tile(across=True)
