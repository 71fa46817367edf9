"""Judging as few frames as will place every event."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ..compute.arrays import Array
from ..io.read.blocks import Block
from ..io.read.description import Description
from .layers import Layers
from .pace import Pace
from .segments import segments
from .splitting import alongside

_PLAIN = 0.005  # The share of a frame that moves when there is no doubt of an event.
_AT_ONCE = 4  # Blocks that are glanced at together, to keep the threads busy.

Split = Callable[[Iterable[Block]], Iterator[Layers]]


@dataclass(frozen=True)
class Thinned:
    whole: Block  # Without its pictures.
    judged: Block


@dataclass(frozen=True)
class Skimmed:
    """Consecutive frames. Each has the picture, the mask and the log of a judged frame close to it."""

    block: Block
    masks: Array
    log: Array | None

    @classmethod
    def of(cls, whole: Block, layers: Layers, nearest: Array) -> "Skimmed":
        log = layers.backdrop.log
        block = replace(whole, frames=layers.frames[nearest])
        return cls(block, layers.mask[nearest], None if log is None else log[nearest])


def thinned(blocks: Iterable[Block], about: Description, pace: Pace) -> Generator[Thinned, None, None]:
    """The middle frame of every `stride` is kept."""
    for whole in segments(blocks, about, pace.stride * pace.block):
        count, stride = len(whole.frames), pace.stride
        middles = np.minimum(np.arange(0, count, stride) + stride // 2, count - 1)
        judged = Block(
            whole.start // stride, whole.frames[middles], whole.numbers[::stride], whole.times[middles]
        )
        yield Thinned(replace(whole, frames=np.empty(0)), judged)


def skim(items: Iterator[Thinned], split: Split, pace: Pace) -> Iterator[Skimmed]:
    """Between two frames that plainly move, and that the gap joins anyway, none needs judging.

    So while an event plainly goes on, only the last frame of each block is.
    """
    returned: deque[Thinned] = deque()  # They were glanced at, and need a closer look.
    plain = False

    def take() -> Thinned | None:
        return returned.popleft() if returned else next(items, None)

    def until_plain() -> Iterator[Thinned]:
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
                yield Skimmed.of(whole, layers, np.full(len(whole.numbers), j))
        else:
            for item, layers in alongside(until_plain(), lambda some: split(x.judged for x in some)):
                plain = pace.glances and _is_plain(layers.mask[-1])
                yield Skimmed.of(item.whole, layers, np.arange(len(item.whole.numbers)) // pace.stride)


def _is_plain(mask: Array) -> bool:
    return bool(np.count_nonzero(mask) >= _PLAIN * mask.size)


def _last_frames(items: Iterable[Thinned]) -> Block:
    frames = np.stack([item.judged.frames[-1] for item in items])
    return Block(0, frames, range(len(frames)), np.array([item.judged.times[-1] for item in items]))
