"""Signs that a video file was cut short, for the cuts of which ffmpeg says nothing."""

from collections.abc import Callable
from pathlib import Path
from typing import IO

from ...packets.tracks import DEFAULT_RATE, Contents

_TAIL = 2**17  # Holds the last Ogg page.
_TS_PACKETS = (188, 188), (188, 192), (204, 204)  # From the last sync byte to the end, and between two.


def cut_short(path: Path, contents: Contents, seconds: float, frames: int) -> str | None:
    """A phrase for what is amiss with a file that gave `frames` over `seconds`, or None."""
    container, size = contents.container.split(",")[0], path.stat().st_size
    with path.open("rb") as file:
        head = file.read(4096)
        file.seek(max(0, size - _TAIL))
        tail = file.read()
        whole: dict[str, Callable[[], bool]] = {
            "avi": lambda: not size < _little(head[4:8]) < 2**32 - 1,
            "gif": lambda: b"\0;" in tail[-64:],
            "yuv4mpegpipe": lambda: (size - head.find(b"\n") - 1) % max(frames, 1) == 0,
            "mpegts": lambda: any(tail[-last::-step][:3] == b"GGG" for last, step in _TS_PACKETS),
            "mov": lambda: _walk_boxes(file, size)[0] <= size,
            "flv": lambda: _flv_ends_with_a_tag(file, size, int.from_bytes(tail[-4:])),
            "ogg": lambda: _ogg_ends(tail[tail.rfind(b"OggS") :]),
            "asf": lambda: size >= _little(head.partition(b"\xa1\xdc\xab\x8c\x47\xa9")[2][34:42]),
        }
        if container in whole and not whole[container]():
            return "it ends before its container does"
    # Sound may rightly outlast the pictures, and headers are often a frame or two out.
    zeroed = container == "avi" and not any(tail[-512:])
    if zeroed or (len(contents.tracks) == 1 and container in ("matroska", "mov", "flv", "mxf", "ivf")):
        declared = contents.seconds or 0
        if 0.98 * declared - seconds > 3 / (contents.rate or DEFAULT_RATE) + 0.01:
            return f"it declares {declared:.2f} s and holds {seconds:.2f} s"
    return None


def _little(field: bytes) -> int:
    return int.from_bytes(field, "little")


def last_fragment(path: Path) -> int:
    """Where the last fragment of a fragmented MP4 starts, or 0."""
    with path.open("rb") as file:
        return _walk_boxes(file, path.stat().st_size)[1]


def lacks_index(path: Path) -> bool:
    """Whether it is an MP4 that ends before its `moov` box does."""
    with path.open("rb") as file:
        return index_comes_last(file.read(4096))


def index_comes_last(head: bytes) -> bool:
    """Whether these first bytes may be of an MP4 that can't be decoded before its end has come."""
    place = 0
    while (kind := head[place + 4 : place + 8]) in (b"ftyp", b"free", b"skip", b"wide", b"uuid", b"mdat"):
        length = int.from_bytes(head[place : place + 4])
        if kind == b"mdat" or length < 8 or (place := place + length) + 8 > len(head):
            return True
    return False


def _walk_boxes(file: IO[bytes], size: int) -> tuple[int, int]:
    """Where an MP4's boxes end, and its last fragment starts. Data that phones append is not followed."""
    place = fragment = 0
    while place < size:
        file.seek(place)
        header = file.read(16)
        length = int.from_bytes(header[8:] if header[:4] == b"\0\0\0\1" else header[:4])
        if length < 8 or (place + length > size and header[4:8] not in (b"mdat", b"moof", b"moov")):
            return size, fragment
        fragment = place if header[4:8] == b"moof" else fragment
        place += length
    return place, fragment


def _flv_ends_with_a_tag(file: IO[bytes], size: int, last_length: int) -> bool:
    file.seek(max(0, size - 4 - last_length))
    return int.from_bytes(file.read(4)[1:]) + 11 == last_length


def _ogg_ends(page: bytes) -> bool:
    """Whether the last page is whole, and marked as the end of its stream."""
    return len(page) > 27 and bool(page[5] & 4) and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])
