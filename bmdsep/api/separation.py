"""`separate` for arrays."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..compute.arrays import Array
from ..compute.threads import limit_threads
from ..errors import check
from ..io.pixels import from_planes
from ..outputs.run import FirstPass, Run
from ..outputs.run_statistics import RunStatistics
from ..pipeline.factoring.results import FitSummary
from ..pipeline.learning import SceneModel, learn
from ..pipeline.plan import Need, Plan
from ..pipeline.regions_and_plate import Priors
from ..pipeline.sampling import Sample, take_sample
from ..pipeline.splitting import split
from ..progress import Meter, OnProgress
from ..settings.separating import Separating
from ..settings.solving import Solving
from ..tracking.events import Event
from .factoring import Decomposition, decomposition
from .inputs import Regions, as_priors
from .video import Video, as_clip, in_memory


@dataclass(frozen=True)
class _Learnt:
    """All that it takes to split a clip again. The sample is our own copy of the frames."""

    sample: Sample
    scene: SceneModel
    plan: Plan
    priors: Priors
    threads: int | None

    def factors(self) -> Decomposition:
        timeline, plan = self.sample.timeline, self.plan.needing(Need.TERMS)
        fits, stored = FitSummary(plan.fitter), []
        with limit_threads(self.threads):
            for layers in split(self.sample.blocks(), len(timeline), self.scene, plan, self.priors, Meter()):
                if layers.fitted:
                    fits.add(layers.fitted)
                    stored.append(plan.fitter.own_terms(layers.fitted))
        return decomposition(fits.outcome(timeline), stored)


@dataclass(frozen=True, eq=False)
class Separation:
    """A clip's layers. Pictures are float32 in the clip's own range, laid out like its frames."""

    plate: Array = field(repr=False)  # One clean image, in the clip's usual light.
    background: Array = field(repr=False)
    foreground: Array = field(repr=False)
    mask: Array = field(repr=False)  # uint8 (frames, height, width), 0 or 255.
    warnings: tuple[str, ...]
    _learnt: _Learnt | None = field(repr=False)
    events: tuple[Event, ...] = ()

    @cached_property
    def factors(self) -> Decomposition | None:
        """The BMD whose first terms are the background, fitted on first use. None for the baselines."""
        return self._learnt.factors() if self._learnt else None


def separate(
    frames: ArrayLike | Video,
    *,
    method: str = "robust",
    foreground: str = "cutout",
    threshold: float | None = None,
    min_area: int | None = None,
    roi: Regions = None,
    ignore: Regions = None,
    plate: ArrayLike | Video | None = None,
    camera: str = "auto",
    event_gap: float = Separating.event_gap,
    event_min: float = Separating.event_min,
    segment: int | None = None,
    threads: int | None = None,
    progress: OnProgress | None = None,
    **solving: Any,
) -> Separation:
    """Split `frames`, (frames, height, width[, 3]), into background, foreground and mask.

    `method` is "robust", "bmd", "sssvd", "dmd" or "median"; `foreground` is "cutout", "residual" or
    "model". `roi` and `ignore` are each an image of the frames' size, a box (x, y, width, height) or a list
    of those. `plate` is an image or a clip of the empty scene, and `camera` is "auto", "fixed" or "moving".
    `event_gap` and `event_min` are seconds. Other keywords, such as `rank`, are those of `decompose`.
    """
    separating = Separating(
        method,
        "npy",
        foreground,
        None,
        threshold,
        min_area,
        camera=camera,
        event_gap=event_gap,
        event_min=event_min,
    )
    check(plate is None or method == "robust", "plate: it needs method robust.")
    clip, needs = as_clip(frames, gaps=True), Need.MASK | Need.for_foreground(foreground)
    priors = as_priors(clip, roi, ignore, plate)
    plan = Plan.of(clip.about, needs, separating, Solving(**solving), in_memory(threads, segment))
    sampling, learning, splitting = plan.stages(Meter(progress))
    with limit_threads(threads):
        sample = take_sample(clip.blocks(), clip.about, clip.about.count or 1, sampling)
        return _collect(
            _Learnt(sample, learn(sample, plan, priors, learning), plan, priors, threads), splitting
        )


def _collect(learnt: _Learnt, meter: Meter) -> Separation:
    sample, scene, plan = learnt.sample, learnt.scene, learnt.plan
    run = Run(sample.about, plan, learnt.priors, sample.blocks, FirstPass(sample.timeline, scene))
    to_own, statistics = sample.about.pixels.to_own, RunStatistics(run)
    background, foreground = np.empty((2, *from_planes(sample.frames).shape), np.float32)
    mask = np.empty(background.shape[:3], np.uint8)
    for layers in split(sample.blocks(), len(mask), scene, plan, learnt.priors, meter):
        statistics.add(layers)
        span = slice(layers.block.start, layers.block.stop)
        background[span] = from_planes(to_own(layers.exact_background))
        foreground[span] = from_planes(to_own(layers.foreground(plan.separating.foreground)))
        mask[span] = layers.mask
    plate, warnings = (
        from_planes(to_own(scene.model.plate)).copy(),
        statistics.findings().warnings,
    )
    return Separation(
        plate,
        background,
        foreground,
        mask,
        warnings,
        learnt if plan.method.solving else None,
        tuple(statistics.events),
    )
