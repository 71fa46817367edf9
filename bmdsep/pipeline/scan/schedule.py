"""How coarsely a scan may look, in space and in time, and how much it holds."""

from dataclasses import dataclass
from math import ceil, sqrt

from ...io.read.description import Description
from ...separation.grid import cell_side
from ...settings.resources import Resources
from ...settings.separating import Separating
from ...tracking.events import GLINT
from ..memory import LEAST_FRAMES, default_memory

_PIXELS = 90_000  # About as many as the masks work on anyway.
_MOST_SIDE = 3  # Pixels that become one. More would lose the fly in an arena...
_MOST_PIXELS = 250_000  # ...but frames beyond 1080p leave no choice.
_LEAST_OBJECT = 12  # Pixels that an object of --min-area keeps.
_MOST_STRIDE = 4  # An event's ends are then right to two frames.
_LEAST_JUDGED = 100  # Frames. A short clip has none to spare.
_BLOCK_SECONDS = 0.5  # A live event waits for its block.
_MOST_BLOCK = 16
_AHEAD_BYTES, _AHEAD_FRAMES = 128 * 2**20, 1024
_SAMPLE_FRAMES = 192  # Halved, it is still as many as a scene is learnt from.
_HORIZON = 4  # Times what is read ahead. Something that rests for half of this becomes background.


def scan_size(about: Description, separating: Separating) -> tuple[int, int]:
    """The width and height that the smallest object needs."""
    _, height, width = about.shape
    side = max(min(cell_side(height, width, _PIXELS), _MOST_SIDE), cell_side(height, width, _MOST_PIXELS))
    if separating.min_area is not None:
        side = max(1, min(side, int(sqrt(separating.min_area / _LEAST_OBJECT))))
    return ceil(width / side), ceil(height / side)


@dataclass(frozen=True)
class Schedule:
    stride: int  # One frame of so many is judged. The other fields count judged frames...
    block: int
    ahead: int  # ...but this one, which counts blocks.
    sample: int

    @classmethod
    def of(cls, about: Description, separating: Separating, resources: Resources) -> "Schedule":
        """No motion that could be part of an event is short enough to fall between two judged frames."""
        rate = float(about.rate)
        unseen = ceil(min(GLINT, separating.event_min) * rate - 0.1) - 1
        spare = about.count // _LEAST_JUDGED if about.count else _MOST_STRIDE
        stride = max(
            1, min(unseen, spare, _MOST_STRIDE if separating.is_scan else 1)
        )  # Tracks have every frame.
        block = max(1, min(round(_BLOCK_SECONDS * rate / stride), _MOST_BLOCK))
        room = min(_AHEAD_BYTES, (resources.memory or default_memory()) // 6) // about.frame_bytes
        frames = max(4 * LEAST_FRAMES, min(room, _AHEAD_FRAMES))
        sample = min(max(frames // 2, 4 * LEAST_FRAMES), _SAMPLE_FRAMES)
        return cls(stride, block, -(-frames // block), sample)

    def is_judged(self, index: int) -> bool:
        """The middle frame of every `stride` is, and the last of all if its stride has no middle."""
        return index % self.stride == self.stride // 2

    @property
    def horizon(self) -> int:
        """How far back the sample reaches, at least."""
        return _HORIZON * self.ahead * self.block
