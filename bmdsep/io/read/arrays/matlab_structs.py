"""Finding the arrays within the structs of a .mat file before v7.3. SciPy can only load a struct whole.

The layout is that of MathWorks' "MAT-File Format": elements of a type, a length and data, one within another.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ....compute.arrays import Array
from .array_stream import Stored
from .spool import CHUNK, Spool

_HEADER = 128  # Bytes, which end with the byte order.
_COMPRESSED, _STRUCT = 15, 2
_COMPLEX, _LOGICAL = 0x800, 0x200  # Flags beside the class.
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_CLASSES = dict(enumerate(["f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"], 6))

Movie = list[dict[str, Stored]]  # The fields of each frame.


class _Element(NamedTuple):
    kind: int
    start: int
    stop: int


class _Walker:
    def __init__(self, source: Path | Spool, file: IO[bytes], order: str) -> None:
        self.source, self.file, self.order = source, file, order

    def elements(self, start: int, stop: int) -> Iterator[_Element]:
        while start < stop:
            self.file.seek(start)
            kind, size = struct.unpack(self.order + "II", self.file.read(8))
            if kind >> 16:  # Up to four bytes lie within the tag.
                yield _Element(kind & 0xFFFF, start + 4, start + 4 + (kind >> 16))
                size = 0
            elif start + 8 + size > stop:
                raise ValueError("it breaks off")
            else:
                yield _Element(kind, start + 8, start + 8 + size)
            start += 8 + size + (-size % 8 if kind != _COMPRESSED else 0)

    def bytes_of(self, element: _Element) -> bytes:
        self.file.seek(element.start)
        return self.file.read(element.stop - element.start)

    def numbers(self, element: _Element) -> list[int]:
        return list(map(int, np.frombuffer(self.bytes_of(element), self.order + "i4")))

    def within(self, name: str, matrix: _Element) -> Iterator[tuple[str, Stored | Movie]]:
        """The movies and the arrays of real numbers in a variable or a field, by their dotted names."""
        if matrix.start == matrix.stop:
            return
        parts = self.elements(matrix.start, matrix.stop)
        flags = self.numbers(next(parts))[0]
        if flags & 0xFF not in (_STRUCT, *_CLASSES) or flags & _COMPLEX:
            return
        shape, _ = tuple(self.numbers(next(parts))), next(parts)
        if flags & 0xFF != _STRUCT:
            yield name, self._array(shape, "?" if flags & _LOGICAL else _CLASSES[flags & 0xFF], next(parts))
            return
        (width,), text = self.numbers(next(parts)), self.bytes_of(next(parts))
        fields = [text[at : at + width].rstrip(b"\0").decode() for at in range(0, len(text), width)]
        count = int(np.prod(shape, dtype=object))
        if "cdata" in fields and count:
            yield name, [self._frame(fields, parts) for _ in range(count)]
        elif count == 1:
            for field, part in zip(fields, parts, strict=True):
                yield from self.within(f"{name}.{field}", part)

    def _frame(self, fields: list[str], parts: Iterator[_Element]) -> dict[str, Stored]:
        found = (pair for field in fields for pair in self.within(field, next(parts)))
        return {field: value for field, value in found if isinstance(value, Stored)}

    def _array(self, shape: tuple[int, ...], dtype: str, values: _Element) -> Stored:
        """MATLAB stores whole numbers in a smaller type than their own."""
        source, stored = self.source, np.dtype(self.order + _TYPES[values.kind])
        if math.prod(shape) * stored.itemsize != values.stop - values.start:
            raise ValueError(f"an array declares {shape}, which it does not hold")

        def take(index: tuple) -> Array:
            file = source.file if isinstance(source, Spool) else source
            mapped = np.memmap(file, stored, "r", values.start, shape, "F") if all(shape) else np.empty(shape)
            return np.asarray(mapped[index], dtype)

        return Stored(shape, np.dtype(dtype), take)

    def inflated(self, element: _Element) -> Iterator[bytes]:
        inflater = zlib.decompressobj()
        for start in range(element.start, element.stop, CHUNK):
            rest = self.bytes_of(_Element(0, start, min(element.stop, start + CHUNK)))
            while rest:
                yield inflater.decompress(rest, CHUNK)
                rest = inflater.unconsumed_tail
        yield inflater.flush()


def in_structs(path: Path, variables: list[tuple[str, str]]) -> dict[str, Stored | Movie]:
    """`variables` has the name and the class of each, in the file's order."""
    found: dict[str, Stored | Movie] = {}
    with path.open("rb") as file:
        outer = _Walker(path, file, "<" if file.read(_HEADER).endswith(b"IM") else ">")
        for (name, kind), element in zip(
            variables, outer.elements(_HEADER, path.stat().st_size), strict=False
        ):
            if kind == "struct" and element.kind == _COMPRESSED:
                spool = Spool(path, outer.inflated(element))
                inner = _Walker(spool, spool.file, outer.order)
                found.update(inner.within(name, next(inner.elements(0, spool.file.tell()))))
            elif kind == "struct":
                found.update(outer.within(name, element))
    return found
