"""Reading and writing factor files, a segment at a time. docs/formats.md describes them."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from ...bmd.algebra import from_paper, to_paper
from ...bmd.factors import Terms
from ...compute.arrays import Array
from ...errors import BmdsepError, explain, reason
from .header import Header

Stored = Terms | bytes  # A segment: exact terms in the clip's own range, or the codec's bytes.

_MOST_META = 2**26
_MOST_INFLATION = 1100  # Deflate can do no better.


class FactorWriter:
    """Add each segment, then `finish` with the header."""

    def __init__(self, file: Path | IO[bytes]) -> None:
        self._zip = zipfile.ZipFile(file, "w")
        self._count = 0

    def __enter__(self) -> "FactorWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._zip.close()

    def add(self, segment: Stored, *, alone: bool) -> None:
        if isinstance(segment, bytes):
            self._write(f"S_{self._count}", np.frombuffer(segment, np.uint8), deflate=True)
        else:
            for name, factor in zip("ABC", to_paper(segment), strict=True):
                self._write(name if alone else f"{name}_{self._count}", np.ascontiguousarray(factor, "<f4"))
        self._count += 1

    def finish(self, header: Header) -> None:
        self._write("meta", np.array(header.to_json(), "<U"), deflate=True)

    def _write(self, name: str, array: Array, deflate: bool = False) -> None:
        entry = zipfile.ZipInfo(name + ".npy")  # With no time in it, equal factors give equal files.
        entry.compress_type = zipfile.ZIP_DEFLATED if deflate else zipfile.ZIP_STORED
        with self._zip.open(entry, "w", force_zip64=array.nbytes > 2**30) as file:
            np.lib.format.write_array(file, array, allow_pickle=False)


class FactorReader:
    """Every size is checked against the header, and against the file, before it is allocated."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._file = path.open("rb")
        except OSError as error:
            raise BmdsepError(explain(error, path)) from None
        try:
            with self.blamed():
                self.size = path.stat().st_size
                self._zip = zipfile.ZipFile(self._file)
                self.header = Header.from_json(path, str(self._read("meta", "U", (), _MOST_META)))
                missing = {name for n in range(len(self.header.segments)) for name in self._names(n)}
                missing -= {name.removesuffix(".npy") for name in self._zip.namelist()}
                if missing:
                    raise ValueError(f"it lacks {min(missing)}")
        except BaseException:
            self._file.close()
            raise

    def __enter__(self) -> "FactorReader":
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Report any failure within the block as damage to this file."""
        try:
            yield
        except (BmdsepError, MemoryError):
            raise
        except Exception as error:  # zipfile, zlib, NumPy and JSON each have their own.
            raise BmdsepError(
                f"{self.path}: it is damaged, or no factor file ({reason(error)}). Copy or make it again."
            ) from None

    def segment(self, index: int) -> Stored:
        frames, rank, _ = self.header.segments[index]
        channels, height, width = self.header.frame_shape
        with self.blamed():
            if self.header.compressed:
                return self._read(self._names(index)[0], "u", None, self.size + 256).tobytes()
            shapes = (height, rank, width), (height, frames, rank), (rank, frames, width)
            factors = [
                self._read(name, "f", shape + (3,) * (channels == 3), _MOST_INFLATION * self.size)
                for name, shape in zip(self._names(index), shapes, strict=True)
            ]
            if not all(np.isfinite(factor).all() for factor in factors):
                raise ValueError("its factors hold NaN or infinity")
            return from_paper(*(factor.astype(np.float32, copy=False) for factor in factors))

    def _names(self, index: int) -> list[str]:
        if self.header.compressed:
            return [f"S_{index}"]
        return [name if len(self.header.segments) == 1 else f"{name}_{index}" for name in "ABC"]

    def _read(self, name: str, kind: str, shape: tuple[int, ...] | None, most: int) -> Array:
        entry = self._zip.getinfo(name + ".npy")
        if entry.file_size > most or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{name} declares more bytes than it can hold")
        with self._zip.open(entry) as file:
            np.lib.format.read_magic(file)
            found, fortran, dtype = np.lib.format.read_array_header_1_0(file)
            size = math.prod(found) * dtype.itemsize
            if dtype.kind != kind or shape not in (None, found) or file.tell() + size != entry.file_size:
                raise ValueError(f"{name} is {dtype} {found}, which does not fit its meta")
            # Reading to the very end makes zipfile verify the checksum.
            return np.frombuffer(file.read(), dtype).reshape(found, order="F" if fortran else "C")
