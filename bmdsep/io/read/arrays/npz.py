"""Reading one array of an .npz."""

import math
import struct
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....compute.arrays import Array
from ....errors import check
from ....settings.reading import Reading
from ..axes import choose_array, may_be_clip
from ..library_errors import blamed
from ..reader_interface import Stream
from .array_stream import Stored, array_stream
from .spool import CHUNK, Spool

_DAMAGED = "it is not a whole .npz of numbers ({}). Save it again with np.savez."
_HEADERS = {1: np.lib.format.read_array_header_1_0, 2: np.lib.format.read_array_header_2_0}
_MOST_INFLATION = 1100  # Deflate can do no better.


class _Member(NamedTuple):
    entry: zipfile.ZipInfo
    shape: tuple[int, ...]
    fortran: bool
    dtype: np.dtype
    offset: int  # Of its values, within the entry.


def _members(archive: zipfile.ZipFile) -> dict[str, _Member]:
    """The arrays of numbers. Only their headers are read, so nothing is unpickled."""
    found = {}
    for entry in archive.infolist():
        if entry.filename.endswith(".npy"):
            with archive.open(entry) as file:
                if read_header := _HEADERS.get(np.lib.format.read_magic(file)[0]):
                    found[entry.filename[:-4]] = _Member(entry, *read_header(file), file.tell())
    return {name: member for name, member in found.items() if member.dtype.kind in "biufc"}


def _holds_factors(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    return bool(names & {"meta.npy"} and names & {"A.npy", "A_0.npy", "S_0.npy"}) or names == {
        "A.npy",
        "B.npy",
        "C.npy",
    }


def is_clip(path: Path) -> bool:
    with blamed(path, _DAMAGED), zipfile.ZipFile(path) as archive:
        return not _holds_factors(archive) and any(may_be_clip(m.shape) for m in _members(archive).values())


def open_stream(path: Path, reading: Reading) -> Stream:
    with blamed(path, _DAMAGED), zipfile.ZipFile(path) as archive:
        check(
            not _holds_factors(archive), f"{path}: it is a factor file, not a clip. Use `bmdsep reconstruct`."
        )
        members = _members(archive)
        member = members[choose_array(str(path), {name: m.shape for name, m in members.items()}, reading)]
        entry, size = member.entry, member.offset + math.prod(member.shape) * member.dtype.itemsize
        if not size == entry.file_size <= _MOST_INFLATION * path.stat().st_size:
            raise ValueError(f"{entry.filename} declares {member.shape}, which it does not hold")
        view = (
            _in_place(path, member)
            if entry.compress_type == zipfile.ZIP_STORED
            else _unpacked(archive, member)
        )
        stream = array_stream(str(path), Stored.of(view), reading)
    return replace(stream, axes={**stream.axes, "name": 1})


def _mapped(file: Any, member: _Member, start: int) -> Array:
    order: Any = "F" if member.fortran else "C"
    return np.memmap(file, member.dtype, "r", start + member.offset, member.shape, order).view(np.ndarray)


def _in_place(path: Path, member: _Member) -> Callable[[], Array]:
    with path.open("rb") as file:
        file.seek(member.entry.header_offset)
        start = member.entry.header_offset + 30 + sum(struct.unpack("<26x2H", file.read(30)))
    return lambda: _mapped(path, member, start)


def _unpacked(archive: zipfile.ZipFile, member: _Member) -> Callable[[], Array]:
    with archive.open(member.entry) as file:
        spool = Spool(archive.filename, iter(lambda: file.read(CHUNK), b""))
    return lambda: _mapped(spool.file, member, 0)
