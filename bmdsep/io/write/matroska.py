"""Rates over 1000 a second in Matroska, whose times ffmpeg writes in whole milliseconds."""

import re
from pathlib import Path

TICKS = 1000  # In a second.
FINER = 1000  # Times as many, afterwards.
_HEAD = 2**12  # Bytes that hold the segment's info, its one track and its tags.
# TimestampScale and DefaultDuration: each an ID, a length, and that many bytes of nanoseconds.
_SPANS = re.compile(rb"\x2a\xd7\xb1([\x81-\x88])"), re.compile(rb"\x23\xe3\x83([\x81-\x88])")
_DURATION_TAG = re.compile(rb"(\d\d):(\d\d):(\d\d\.\d{9})")


def make_finer(path: Path) -> None:
    """Speed up by `FINER` a file that has no checksums. All its other times are counted in ticks."""
    with path.open("r+b") as file:
        head = bytearray(file.read(_HEAD))
        for pattern in _SPANS:
            if match := pattern.search(head):
                value = slice(match.end(), match.end() + (match[1][0] & 0x7F))
                head[value] = round(int.from_bytes(head[value]) / FINER).to_bytes(len(head[value]))
        if match := _DURATION_TAG.search(head):
            seconds = (3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])) / FINER
            head[match.start() : match.end()] = b"00:%02d:%012.9f" % divmod(seconds, 60)
        file.seek(0)
        file.write(head)
