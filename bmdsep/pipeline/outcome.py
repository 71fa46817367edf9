"""What turning a clip into factors gives, be they exact or compressed."""

from dataclasses import dataclass
from typing import Any, Protocol

from ..io.factors.file import Stored
from ..io.factors.header import Header
from ..io.read.blocks import Timeline


class Sink(Protocol):
    """Takes each segment as it is done."""

    def __call__(self, segment: Stored, *, alone: bool) -> None: ...


@dataclass(frozen=True)
class Outcome:
    timeline: Timeline
    header: Header
    figures: dict[str, Any]
    warnings: list[str]
    errors: tuple[float, ...] = ()  # After each sweep, for the segment that took most.
