"""From a sample to the scene: all that is known of the background and the noise."""

from dataclasses import dataclass, replace

from ..compute.arrays import Array
from ..progress import Meter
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
    detector: Detector | None = None  # If masks are needed.

    def seen(self, frames: Array, backdrop: Backdrop, background: Array) -> Seen:
        """Frames and their rendered background, as the masks take them."""
        expected = backdrop.expected(frames, background)
        return Seen(self.stretch.apply(frames), self.stretch.apply(expected), backdrop.states)


def learn(sample: Sample, recipe: Recipe, guides: Guides, meter: Meter) -> Scene:
    meter.report("learning the scene", 0)
    frames, count, options = sample.frames, len(sample.timeline), recipe.separating
    stretch = Stretch.of(frames, sample.about.pixels.step)
    lesson = Lesson(
        sample=frames,
        is_whole=sample.is_whole and recipe.segment_length(count) >= count,
        plate=None if guides.plate is None else guides.plate[0],
        stretch=stretch,
        decompose=lambda some: recipe.fitter.fit(some, meter),
        penalties=recipe.fitter.solver.penalties,
    )
    scene = Scene(recipe.method.learn(lesson), stretch)
    if Need.MASK not in recipe.needs:
        return scene

    def look(index: Array) -> Seen:
        backdrop = scene.model.at(frames, index)
        return scene.seen(frames[index], backdrop, backdrop.render(frames.dtype))

    threshold = options.threshold and options.threshold * stretch.gain
    detector = learn_detector(
        look, len(frames), threshold=threshold, min_area=options.min_area, roi=guides.roi
    )
    return replace(scene, detector=detector)
