"""From a sample to the scene: all that is known of the background and the noise."""

from dataclasses import dataclass, replace

from ..compute.arrays import Array
from ..progress import Meter
from ..separation.background.model import BackgroundEstimate, BackgroundModel, TrainingSample
from ..separation.background.nan_pixels import Gapless, filled, filler_of
from ..separation.contrast_stretch import Stretch
from ..separation.masks import Detector, FramePairs, learn_detector
from .plan import Need, Plan
from .regions_and_plate import Priors
from .sampling import Sample


@dataclass(frozen=True)
class SceneModel:
    model: BackgroundModel
    stretch: Stretch
    has_gaps: bool = False
    detector: Detector | None = None  # If masks are needed.
    warnings: tuple[str, ...] = ()  # Phrases that say why the masks can't be trusted.

    def pairs(self, frames: Array, estimate: BackgroundEstimate, background: Array) -> FramePairs:
        """Frames and their rendered background, as the masks take them."""
        frames = filled(frames, background) if self.has_gaps else frames
        expected = estimate.expected(frames, background)
        return FramePairs(self.stretch.apply(frames), self.stretch.apply(expected), estimate.states)


def learn(sample: Sample, plan: Plan, priors: Priors, meter: Meter) -> SceneModel:
    meter.report("learning the scene", 0)
    frames, count, options = sample.frames, len(sample.timeline), plan.separating
    filler = filler_of(frames) if sample.about.has_gaps else None
    plate = priors.plate if filler is None or priors.plate is None else filled(priors.plate, filler)
    whole = frames if filler is None else filled(frames, filler)
    stretch = Stretch.of(whole, sample.about.pixels.step)
    training = TrainingSample(
        sample=whole,
        is_whole=sample.is_whole and plan.segment_length(count) >= count,
        segment=plan.segment_length(count),
        stride=sample.stride,
        plate=plate,
        camera=options.camera,
        stretch=stretch,
        decompose=lambda some: plan.fitter.fit(some, meter),
        penalties=plan.fitter.solver.penalties,
    )
    model = plan.method.learn(training)
    scene = SceneModel(model if filler is None else Gapless(model, filler), stretch, filler is not None)
    if Need.MASK not in plan.needs:
        return scene

    def load_pairs(index: Array) -> FramePairs:
        estimate = model.at(whole, index)
        return scene.pairs(frames[index], estimate, estimate.render(frames.dtype))

    threshold = options.threshold and options.threshold * stretch.gain
    detector = learn_detector(load_pairs, len(frames), threshold=threshold, min_area=options.min_area)
    # The model itself says when the user's plate is of another scene.
    return replace(scene, detector=detector, warnings=detector.warnings if plate is None else ())
