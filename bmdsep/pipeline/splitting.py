"""From a scene and a stream of blocks to a stream of layers."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ..io.read.blocks import Block
from ..progress import Meter
from .factoring import with_terms, with_traced_terms
from .layers import Layers
from .learning import Scene
from .recipe import Need, Recipe
from .segments import cut_at

Item = TypeVar("Item")
Result = TypeVar("Result")


def split(
    blocks: Iterable[Block], count: int, scene: Scene, recipe: Recipe, meter: Meter
) -> Iterator[Layers]:
    """The layers that `recipe` needs, of a clip of `count` frames."""
    if not recipe.needs:
        return iter(())
    length, window = recipe.segment_length(count), recipe.method.window
    blocks = cut_at(blocks, length, window if window > 1 else None)
    lengths = recipe.traced_length(count) if recipe.traces else length, length
    stream = with_background(
        cut_at(blocks, lengths[0]), scene, math.nan if recipe.separating.format == "npy" else 0.0
    )
    if Need.MASK in recipe.needs:
        stream = with_masks(stream, scene)
    if recipe.traces:
        return with_traced_terms(stream, count, lengths, scene.model, recipe.fitter, meter)
    if Need.TERMS in recipe.needs:
        return with_terms(stream, count, length, scene.model, recipe.fitter, meter)
    return _reported(stream, count, meter)


def masked(blocks: Iterable[Block], scene: Scene) -> Iterator[Layers]:
    """Layers with masks, a block for a block."""
    return with_masks(with_background(blocks, scene), scene)


def with_background(blocks: Iterable[Block], scene: Scene, no_residual: float = 0.0) -> Iterator[Layers]:
    pairs = alongside(blocks, lambda some: scene.model.follow(block.frames for block in some))
    return (Layers(block, backdrop, no_residual=no_residual) for block, backdrop in pairs)


def with_masks(stream: Iterator[Layers], scene: Scene) -> Iterator[Layers]:
    detector = scene.detector
    assert detector is not None
    pairs = alongside(
        stream, lambda some: detector.follow(scene.seen(x.frames, x.backdrop, x.background) for x in some)
    )
    return (layers.with_masks(masks) for layers, masks in pairs)


def alongside(
    items: Iterable[Item], step: Callable[[Iterator[Item]], Iterable[Result]]
) -> Iterator[tuple[Item, Result]]:
    """Each item with its result, for a `step` that gives one for each but may read ahead first."""
    waiting: deque[Item] = deque()

    def noted() -> Iterator[Item]:
        for item in items:
            waiting.append(item)
            yield item

    for result in step(noted()):
        yield waiting.popleft(), result
    assert not waiting, "a step lost frames"


def _reported(stream: Iterable[Layers], count: int, meter: Meter) -> Iterator[Layers]:
    for layers in stream:
        yield layers
        meter.report("separating", layers.block.stop / count)
