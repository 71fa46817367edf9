"""Cutting a stream into segments: as many frames as are fitted together."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..io.read.blocks import Block
from ..io.read.description import Description
from ..progress import Meter
from .frame_buffer import FrameBuffer


def cut_at(blocks: Iterable[Block], period: int, window: int | None = None) -> Iterator[Block]:
    """The same frames, in blocks that reach across no multiple of `period`, nor of `window` within one."""
    for block in blocks:
        count = len(block.frames)
        edges = (
            0,
            *(j for j in range(1, count) if (block.start + j) % period % (window or period) == 0),
            count,
        )
        yield from (block.part(slice(*ends)) for ends in pairwise(edges))


def segments(blocks: Iterable[Block], about: Description, length: int) -> Iterator[Block]:
    """Blocks that end at each multiple of `length`, and at the end. Each is valid until the next is read."""
    store, times = FrameBuffer(about, length), []
    for block in cut_at(blocks, length):
        store.add(block.frames)
        times.append(block.times)
        if block.last or block.stop % length == 0:
            start, numbers = block.stop - store.count, block.numbers
            first = numbers.start - (block.start - start) * numbers.step
            numbers = range(first, numbers.stop, numbers.step)
            yield replace(
                block, start=start, frames=store.frames, numbers=numbers, times=np.concatenate(times)
            )
            store.count, times = 0, []


def share_of(segment: Block, count: int | None, meter: Meter) -> Meter:
    """A segment's stretch of the progress through about `count` frames."""
    total = segment.stop if segment.last else max(count or 2 * segment.stop, segment.stop + 1)
    return meter.part(segment.start / total, segment.stop / total)
