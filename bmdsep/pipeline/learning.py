"""From a sample to the scene: all that is known of the background and the noise."""

from dataclasses import dataclass, replace

from ..compute.arrays import Array
from ..progress import Meter
from ..separation.background.gaps import Gapless, filled, filler_of
from ..separation.background.model import Backdrop, Lesson, Model
from ..separation.contrast import Stretch
from ..separation.masks import Detector, Seen, learn_detector
from .guides import Guides
from .recipe import Need, Recipe
from .sample import Sample


@dataclass(frozen=True)
class Scene:
    model: Model
    stretch: Stretch
    has_gaps: bool = False
    detector: Detector | None = None  # If masks are needed.

    def seen(self, frames: Array, backdrop: Backdrop, background: Array) -> Seen:
        """Frames and their rendered background, as the masks take them."""
        frames = filled(frames, background) if self.has_gaps else frames
        expected = backdrop.expected(frames, background)
        return Seen(self.stretch.apply(frames), self.stretch.apply(expected), backdrop.states)


def learn(sample: Sample, recipe: Recipe, guides: Guides, meter: Meter) -> Scene:
    meter.report("learning the scene", 0)
    frames, count, options = sample.frames, len(sample.timeline), recipe.separating
    filler = filler_of(frames) if sample.about.has_gaps else None
    plate = guides.plate if filler is None or guides.plate is None else filled(guides.plate, filler)
    whole = frames if filler is None else filled(frames, filler)
    stretch = Stretch.of(whole, sample.about.pixels.step)
    lesson = Lesson(
        sample=whole,
        is_whole=sample.is_whole and recipe.segment_length(count) >= count,
        segment=recipe.segment_length(count),
        stride=sample.stride,
        plate=plate,
        camera=options.camera,
        stretch=stretch,
        decompose=lambda some: recipe.fitter.fit(some, meter),
        penalties=recipe.fitter.solver.penalties,
    )
    model = recipe.method.learn(lesson)
    scene = Scene(model if filler is None else Gapless(model, filler), stretch, filler is not None)
    if Need.MASK not in recipe.needs:
        return scene

    def look(index: Array) -> Seen:
        backdrop = model.at(whole, index)
        return scene.seen(frames[index], backdrop, backdrop.render(frames.dtype))

    threshold = options.threshold and options.threshold * stretch.gain
    detector = learn_detector(
        look, len(frames), threshold=threshold, min_area=options.min_area, roi=guides.roi
    )
    return replace(scene, detector=detector)
