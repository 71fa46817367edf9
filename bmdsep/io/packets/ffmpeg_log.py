"""FFmpeg's log, which is the only place where some kinds of damage show. Its text reaches no message."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import av.logging

Line = tuple[int, str, str]  # The level, the name of the demuxer or codec, and the text.

_CORRUPT = re.compile("EOI missing|runcat")  # Logged as mere warnings.
# Logged as errors for healthy files from common cameras.
_HARMLESS = re.compile("APP fields|SEI|monoton|mmco|co located POC|reference frames .* exceeds|UTF-?8|ID3")

av.logging.set_level(av.logging.INFO)  # `dumps_format` needs this level.
av.logging.set_skip_repeated(False)  # Or else damage like that of the last file would pass.
logging.getLogger("libav").addHandler(logging.NullHandler())  # What is not captured is not printed.


class Jump(NamedTuple):
    """A step in a container's clock that can't be trusted."""

    time: float  # Where the frames before it end.
    seconds: float


@dataclass
class Log:
    """What was amiss in one reading."""

    opening: bool = False  # A sign of damage in the header, or in the packets that FFmpeg probes.
    container: bool = False  # One in the packets that were read...
    picture: bool = False  # ...or in decoding them.
    jumps: list[Jump] = field(default_factory=list)

    @property
    def is_damaged(self) -> bool:
        return self.opening or self.container or self.picture


@contextmanager
def captured(*, everywhere: bool = False) -> Iterator[list[Line]]:
    """What this thread logs within the block; or with `everywhere`, those that capture nothing."""
    with av.logging.Capture(local=not everywhere) as lines:
        yield lines


def shows_damage(lines: Iterable[Line]) -> bool:
    return any(
        (level <= av.logging.ERROR or (level <= av.logging.WARNING and _CORRUPT.search(text)))
        and not _HARMLESS.search(text)
        for level, _, text in lines
    )
