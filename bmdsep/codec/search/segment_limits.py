"""How long a segment should be, how many terms it may have, and the memory that its encoding takes."""

import math

from ...bmd.equations import BLOCK
from ...compute.simd import padded
from ...compute.threads import thread_count
from ..bitstream.quantised import MOST_TERMS, Shape, layout

SEGMENT_FRAMES = 1200  # Longer ones share the images among more frames, but take longer to seek in.
MOST_TOGETHER = 16  # Terms in one set of equations.
_FREE_VALUES = 2**23  # The search may always use as many terms as fit in this many numbers.
_FRAMES_PER_TERM = 4  # Beyond that, it may use one term for this many frames.
_COPIES = 5  # Of every term's planes, at the peak.
_FEWEST_TERMS = 12  # That it may use on any clip.
_SPARE_TERMS = 4
_LARGE_PLANE = 2**19  # Values.
_SMALL_THINGS = 2**23  # Bytes.


def group_size(shape: Shape) -> int:
    """How many terms are solved together. Their equations take memory as the square of this."""
    return (
        MOST_TOGETHER // 2
        if max(math.prod(size) for _, size in layout(shape)) > _LARGE_PLANE
        else MOST_TOGETHER
    )


def most_terms(shape: Shape, rank: int | None) -> int:
    """The most terms that are fitted. A clip's shortest side is enough; a few more help to find the fit."""
    frames, channels, height, width = shape
    allowed = max(_FEWEST_TERMS, frames // _FRAMES_PER_TERM, _FREE_VALUES // _term_values(shape))
    return min(rank or allowed, MOST_TERMS, _SPARE_TERMS + min(frames, channels * height, channels * width))


def working_bytes(
    frames: int, channels: int, height: int, width: int, rank: int | None = None, weighted: bool = False
) -> int:
    """An upper bound on the memory that `encode` takes beside the clip, given the same `rank`."""
    shape = frames, channels, height, width
    terms = most_terms(shape, rank)
    group = min(terms, group_size(shape))
    pairs = group * (group + 1) // 2
    sides = [padded(side) for side in (frames, height, width)]
    plane = max(height * sides[2], width * sides[1], frames * max(sides[1:]), height * sides[0])
    # The mask and the reduced clips take a byte a pixel and a third of a byte a sample.
    residual = frames * (channels + 2 * weighted + (channels + 3) / 12) * height * sides[2]
    equations = ((1 + weighted) * pairs + group * (3 * channels + 6) + 16) * plane
    each_thread = (2 * pairs + 4) * BLOCK * max(sides) + (4 + 2 * channels) * plane
    values = residual + _COPIES * terms * _term_values(shape) + equations + thread_count() * each_thread
    return round(4 * values) + _SMALL_THINGS


def _term_values(shape: Shape) -> int:
    frames, channels, height, width = shape
    return channels * height * width + frames * (height + width)
