"""Separation, block by block: learn the scene from the whole clip, then stream the frames past it."""

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..bmd.terms import Terms
from ..compute.arrays import Array
from ..io.read.source import Source
from ..progress import Meter
from ..separation.background.baselines import DMD_WINDOW
from ..separation.background.methods import PaperBmd, learn
from ..separation.contrast import Stretch
from ..separation.masking import Masker, learn_masker
from ..settings.resources import Resources
from ..settings.separating import Separating
from ..settings.solving import Solving
from .fitting import FOREGROUND, PAPER, Fitter
from .segments import Plan, Segment, blocks, cut, frame_bytes, read_segments, survey

_SCRATCH_FRAMES = 96  # The scene, the blocks in flight and the encoders' queues take about this many frames.


@dataclass(frozen=True)
class Block:
    """A few consecutive frames. Each layer is worked out when it is first asked for."""

    start: int
    frames: Array
    background_terms: Terms
    foreground_terms: Terms | None
    masker: Masker | None

    @cached_property
    def background(self) -> Array:
        """In the frames' own type: rounded for 8-bit clips."""
        return self.background_terms.render(self.frames.dtype)

    @cached_property
    def exact_background(self) -> Array:
        return self.background if self.frames.dtype == np.float32 else self.background_terms.render()

    @cached_property
    def mask(self) -> Array:
        assert self.masker is not None
        return self.masker(self.frames, self.background)

    def foreground(self, kind: str) -> Array:
        if kind == "residual":
            return self.frames - self.exact_background
        if kind == "model":
            assert self.foreground_terms is not None
            return self.foreground_terms.render()
        mask = self.mask[:, None]
        return (
            self.frames & mask
            if self.frames.dtype == np.uint8
            else np.where(mask, self.frames, np.float32(0))
        )


@dataclass(frozen=True)
class Factored:
    """A segment's terms, in the clip's own range."""

    terms: Terms
    alone: bool


class Splitter:
    """Creating one reads the clip through and learns the scene; `run` then gives the layers."""

    def __init__(
        self,
        source: Source,
        separating: Separating,
        solving: Solving,
        resources: Resources,
        meter: Meter,
        *,
        roi: Array | None,
        plate: Array | None,
    ) -> None:
        separating.check_solving(solving)
        method, outputs = separating.method, set(separating.outputs)
        shows_foreground = bool(outputs & {"foreground", "summary"})
        self._factored = "factors" in outputs or (shows_foreground and separating.foreground == "model")
        self.masked = bool(outputs & {"mask", "motion", "summary"}) or (
            shows_foreground and separating.foreground == "cutout"
        )
        self._source = source
        self.fitter = Fitter(source, solving, resources, FOREGROUND if method == "robust" else PAPER)
        fits = self.fitter.need if method == "bmd" or self._factored else lambda frames: 0
        self.plan = Plan.of(
            source, resources, lambda frames: fits(frames) + _SCRATCH_FRAMES * frame_bytes(source)
        )

        read, learnt = (0.1, 0.8) if method == "bmd" else (0.1, 0.15) if self._factored else (0.3, 0.4)
        sample = survey(source, self.plan.capacity, meter.part(0, read))
        self.count = len(source.times)
        self._clip = sample if len(sample) == self.count else None
        self._length = self.plan.length(self.count, multiple=DMD_WINDOW if method == "dmd" else 1)
        learnt = learnt if self._length >= self.count else min(learnt, 0.15)
        self._meter = meter.part(learnt, 1)

        meter.report("learning the scene", read)
        stretch = Stretch.of(sample, source.pixels.step)
        self._model = learn(
            method,
            sample,
            plate=plate,
            stretch=stretch,
            decompose=lambda frames: self.fitter.fit(frames, meter.part(read, learnt)),
            penalties=self.fitter.penalties,
        )
        self.plate = self._model.plate
        limits: dict[str, Any] = {
            "threshold": separating.threshold,
            "min_area": separating.min_area,
            "roi": roi,
        }
        self._masker = learn_masker(sample, self._model, stretch, **limits) if self.masked else None

    def run(self) -> Generator[Block | Factored, None, None]:
        """Each segment's factors, if they are wanted, and then its blocks."""
        clip, length = self._clip, self._length
        with closing(read_segments(self._source, length) if clip is None else cut(clip, length)) as segments:
            for segment in segments:
                yield from self._split(segment, segment.share(self._meter, self.count))

    def _split(self, segment: Segment, meter: Meter) -> Iterator[Block | Factored]:
        frames, model = segment.frames, self._model
        fit = model.fit if isinstance(model, PaperBmd) and segment.alone and self._clip is not None else None
        if fit is None and self._factored:
            fit = self.fitter.fit(frames, meter.part(0, 0.6), held=next(model.background(frames)))
            meter = meter.part(0.6, 1)
        if fit:
            yield Factored(self.fitter.keep(fit), segment.alone)
        pieces = [fit.terms.pick(slice(1))] if fit else model.background(frames)
        moving = fit.terms.pick(slice(1, None)).compact() if fit else None
        first = 0
        for piece in map(Terms.compact, pieces):
            for block in blocks(piece.shape[0], frames.shape[1:]):
                span = slice(first + block.start, first + block.stop)
                foreground = moving.during(span) if moving else None
                yield Block(
                    segment.start + span.start, frames[span], piece.during(block), foreground, self._masker
                )
                meter.report("separating", span.stop / len(frames))
            first += piece.shape[0]
