"""Threads and memory."""

import math
import re
from dataclasses import dataclass

from ..errors import check
from .checks import check_whole


def parse_bytes(value: str | int) -> int:
    """A size such as 2G or 512M, in powers of 1024."""
    match = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*(?:([kmgt])i?)?b?", str(value).strip().lower())
    size = float(match[1]) * 1024 ** " kmgt".index(match[2] or " ") if match else 0
    check(2**20 <= size < math.inf, f"--memory {value}: give a size with its unit, such as 2G or 512M.")
    return int(size)


@dataclass(frozen=True)
class Resources:
    """What one clip may use. `memory` is in bytes."""

    threads: int | None = None
    memory: int | None = None
    segment: int | None = None

    def __post_init__(self) -> None:
        check_whole(self, "threads", 1, 4096)
        check_whole(self, "segment", 1)
