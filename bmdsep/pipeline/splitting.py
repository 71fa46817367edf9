"""From a scene and a stream of blocks to a stream of layers."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ..io.read.blocks import Block
from ..progress import Meter
from .factoring.foreground_terms import with_masked_terms, with_terms
from .layers import Layers
from .learning import SceneModel
from .plan import Need, Plan
from .regions_and_plate import Priors
from .segments import cut_at
from .tracking import with_tracks

Item = TypeVar("Item")
Result = TypeVar("Result")


def split(
    blocks: Iterable[Block], count: int, scene: SceneModel, plan: Plan, priors: Priors, meter: Meter
) -> Iterator[Layers]:
    """The layers that `plan` needs, of a clip of `count` frames."""
    if not plan.needs:
        return iter(())
    length, window = plan.segment_length(count), plan.method.window
    blocks = cut_at(blocks, length, window if window > 1 else None)
    lengths = plan.masked_fit_length(count) if plan.is_masked_fit else length, length
    stream = with_background(
        cut_at(blocks, lengths[0]), scene, math.nan if plan.separating.format == "npy" else 0.0
    )
    if Need.MASK in plan.needs:
        stream = with_tracks(with_masks(stream, scene), plan.fitter.about, plan.separating, priors)
    if plan.is_masked_fit:
        return with_masked_terms(stream, count, lengths, scene.model, plan.fitter, meter)
    if Need.TERMS in plan.needs:
        return with_terms(stream, count, length, scene.model, plan.fitter, meter)
    return _reported(stream, count, meter)


def with_background(blocks: Iterable[Block], scene: SceneModel, no_residual: float = 0.0) -> Iterator[Layers]:
    pairs = alongside(blocks, lambda some: scene.model.follow(block.frames for block in some))
    return (Layers(block, scene, estimate, no_residual=no_residual) for block, estimate in pairs)


def with_masks(stream: Iterator[Layers], scene: SceneModel) -> Iterator[Layers]:
    detector = scene.detector
    assert detector is not None
    pairs = alongside(
        stream, lambda some: detector.follow(scene.pairs(x.frames, x.estimate, x.background) for x in some)
    )
    return (layers.having(masks=masks) for layers, masks in pairs)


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
