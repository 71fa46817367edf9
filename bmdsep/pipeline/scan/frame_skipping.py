"""Judging as few frames as will place every event."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ...compute.arrays import Array
from ...io.read.blocks import Block
from ...io.read.description import Description
from ..layers import Layers
from ..segments import segments
from ..splitting import alongside
from .schedule import Schedule

_PLAIN = 0.005  # The share of a frame that moves when there is no doubt of an event.
_AT_ONCE = 4  # Blocks that are glanced at together, to keep the threads busy.

Split = Callable[[Iterable[Block]], Iterator[Layers]]


@dataclass(frozen=True)
class Subsampled:
    whole: Block  # Without its pictures.
    judged: Block


@dataclass(frozen=True)
class MaskedBlock:
    """Consecutive frames. Each has the picture, the mask and the log of a judged frame close to it."""

    block: Block
    masks: Array
    log: Array | None

    @classmethod
    def of(cls, whole: Block, layers: Layers, nearest: Array) -> "MaskedBlock":
        log = layers.estimate.log
        block = replace(whole, frames=layers.frames[nearest])
        return cls(block, layers.mask[nearest], None if log is None else log[nearest])


def subsampled(
    blocks: Iterable[Block], about: Description, schedule: Schedule
) -> Generator[Subsampled, None, None]:
    """The middle frame of every `stride` is kept."""
    for whole in segments(blocks, about, schedule.stride * schedule.block):
        count, stride = len(whole.frames), schedule.stride
        middles = np.minimum(np.arange(0, count, stride) + stride // 2, count - 1)
        judged = Block(
            whole.start // stride, whole.frames[middles], whole.numbers[::stride], whole.times[middles]
        )
        yield Subsampled(replace(whole, frames=np.empty(0)), judged)


def skip_frames(items: Iterator[Subsampled], split: Split, schedule: Schedule) -> Iterator[MaskedBlock]:
    """Between two frames that plainly move, and that the gap joins anyway, none needs judging.

    So while an event plainly goes on, only the last frame of each block is.
    """
    returned: deque[Subsampled] = deque()  # They were glanced at, and need a closer look.
    plain = False

    def take() -> Subsampled | None:
        return returned.popleft() if returned else next(items, None)

    def until_plain() -> Iterator[Subsampled]:
        while (returned or not plain) and (item := take()):
            yield item

    while first := take():
        returned.appendleft(first)
        if plain:
            returned.extend(islice(items, _AT_ONCE - 1))
            (layers,) = split([_last_frames(returned)])
            for j, mask in enumerate(layers.mask):
                if not (plain := _is_plain(mask)):
                    break
                whole = returned.popleft().whole
                yield MaskedBlock.of(whole, layers, np.full(len(whole.numbers), j))
        else:
            for item, layers in alongside(until_plain(), lambda some: split(x.judged for x in some)):
                plain = schedule.glances and _is_plain(layers.mask[-1])
                yield MaskedBlock.of(
                    item.whole, layers, np.arange(len(item.whole.numbers)) // schedule.stride
                )


def _is_plain(mask: Array) -> bool:
    return bool(np.count_nonzero(mask) >= _PLAIN * mask.size)


def _last_frames(items: Iterable[Subsampled]) -> Block:
    frames = np.stack([item.judged.frames[-1] for item in items])
    return Block(0, frames, range(len(frames)), np.array([item.judged.times[-1] for item in items]))
