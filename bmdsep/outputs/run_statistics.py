"""What is tallied over a whole run, for the report and for any output."""

import numpy as np

from ..compute.arrays import Array
from ..io.read.blocks import Timeline
from ..pipeline.factoring.results import FitSummary
from ..pipeline.factoring.solver import SegmentFit
from ..pipeline.layers import Layers
from ..pipeline.learning import SceneModel
from ..pipeline.plan import Plan
from ..separation.background.model import BackgroundModel
from .movement import Movement
from .report import Findings


class RunStatistics:
    def __init__(self, scene: SceneModel, plan: Plan) -> None:
        self._model, self._about = scene.model, plan.fitter.about
        self.fits = FitSummary(plan.fitter)
        self.movement = Movement(self._about, plan.separating, scene.detector.roi if scene.detector else None)
        self._logs: list[Array] = []
        if self._model.fit:
            self.fits.add(SegmentFit(self._model.fit, 1, alone=True))

    def add(self, layers: Layers) -> None:
        if layers.fitted and layers.fitted.fit is not self._model.fit:
            self.fits.add(layers.fitted)
        if layers.masks is not None:
            self.movement.add(layers.block, layers.masks)
        if (log := layers.estimate.log) is not None:
            self._logs.append(log)

    @property
    def log(self) -> Array | None:
        """What the method noted of each frame, if it notes anything."""
        return np.concatenate(self._logs) if self._logs else None

    def findings(self, timeline: Timeline) -> Findings:
        fitted = Findings(self.fits.figures(), tuple(self.fits.warnings()))
        return (
            fitted
            | self.movement.findings()
            | model_findings(self._model, self.log, self._about.name, timeline)
        )


def model_findings(model: BackgroundModel, log: Array | None, name: str, timeline: Timeline) -> Findings:
    figures, phrases = model.findings(log, timeline.numbers)
    return Findings(figures, tuple(f"{name}: {phrase}." for phrase in phrases))
