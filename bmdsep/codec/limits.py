"""How long a segment should be, how many terms it may have, and the memory that its encoding takes."""

from ..bmd.simd import padded
from ..bmd.threads import thread_count
from .equations import BLOCK
from .model import GROUP
from .quantised import MOST_TERMS, Shape

_SEGMENT_FRAMES = 300
_FREE_VALUES = 2**23  # The search may always use as many terms as fit in this many numbers.
_FRAMES_PER_TERM = 4  # Beyond that, it may use one term for this many frames.
_COPIES = 6  # Of every term's planes, at the peak.
_PAIRS = GROUP * (GROUP + 1) // 2
_SMALL_THINGS = 2**23  # Bytes.


def segment_frames(channels: int, height: int, width: int) -> int:
    """The length of segment that codes best."""
    return _SEGMENT_FRAMES


def most_terms(shape: Shape, rank: int | None) -> int:
    """The most terms that are fitted. No clip needs more than its shortest side, besides the background."""
    frames, channels, height, width = shape
    allowed = max(GROUP // 2, frames // _FRAMES_PER_TERM, _FREE_VALUES // _term_values(shape))
    return min(rank or allowed, MOST_TERMS, 1 + min(frames, channels * height, channels * width))


def working_bytes(frames: int, channels: int, height: int, width: int, rank: int | None = None) -> int:
    """An upper bound on the memory that `encode` takes beside the clip, given the same `rank`."""
    shape = frames, channels, height, width
    terms = most_terms(shape, rank)
    group = min(terms, GROUP)
    sides = [padded(side) for side in (frames, height, width)]
    plane = max(height * sides[2], width * sides[1], frames * max(sides[1:]), height * sides[0])
    residual = frames * channels * height * sides[2]
    equations = (group * (group + 1) // 2 + group * (3 * channels + 6) + 16) * plane
    each_thread = (2 * _PAIRS + 4) * BLOCK * max(sides) + (4 + 2 * channels) * plane
    values = residual + _COPIES * terms * _term_values(shape) + equations + thread_count() * each_thread
    return 4 * values + _SMALL_THINGS


def _term_values(shape: Shape) -> int:
    frames, channels, height, width = shape
    return channels * height * width + frames * (height + width)
