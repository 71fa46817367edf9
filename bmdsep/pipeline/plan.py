"""How many frames a job holds at once."""

from collections.abc import Callable
from dataclasses import dataclass

from ..io.read.description import Description
from ..settings.resources import Resources
from .memory import beyond_memory, default_memory, frames_within


@dataclass(frozen=True)
class Plan:
    capacity: int
    segment: int | None  # As the user set it.
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, about: Description, resources: Resources, need: Callable[[int], int]) -> "Plan":
        """`need(frames)` is what the job takes besides the frames themselves."""

        def total(frames: int) -> int:
            return need(frames) + frames * about.frame_bytes

        memory = resources.memory or default_memory()
        capacity = frames_within(memory, total)
        if not about.is_video:
            capacity = min(capacity, about.count or 1)
        held = min(resources.segment or capacity, about.count or capacity)
        return cls(capacity, resources.segment, tuple(beyond_memory(about.name, total(held), memory)))

    def length(self, count: int | None, *, most: int = 2**31, multiple: int = 1) -> int:
        """The length of segments: as equal as may be, for a clip of about `count` frames."""
        if self.segment:
            return self.segment
        most = min(most, self.capacity)
        if count is None or count <= most:
            return most
        even = -(-count // -(-count // most))
        length = min(most, even + 2)  # A header's count may be a little short.
        return length // multiple * multiple or length
