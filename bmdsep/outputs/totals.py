"""What is tallied over a whole run, for the report and for any output."""

import numpy as np

from ..compute.arrays import Array
from ..io.read.blocks import Timeline
from ..pipeline.fits import Fits
from ..pipeline.fitting import Fitted
from ..pipeline.layers import Layers
from ..pipeline.learning import Scene
from ..pipeline.recipe import Recipe
from ..separation.background.model import Model
from .movement import Movement
from .report import Findings


class Totals:
    def __init__(self, scene: Scene, recipe: Recipe) -> None:
        self._model, self._about = scene.model, recipe.fitter.about
        self.fits = Fits(recipe.fitter)
        self.movement = Movement(
            self._about, recipe.separating, scene.detector.roi if scene.detector else None
        )
        self._logs: list[Array] = []
        if self._model.fit:
            self.fits.add(Fitted(self._model.fit, 1, alone=True))

    def add(self, layers: Layers) -> None:
        if layers.fitted and layers.fitted.fit is not self._model.fit:
            self.fits.add(layers.fitted)
        if layers.masks is not None:
            self.movement.add(layers.block, layers.masks)
        if (log := layers.backdrop.log) is not None:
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


def model_findings(model: Model, log: Array | None, name: str, timeline: Timeline) -> Findings:
    figures, phrases = model.findings(log, timeline.numbers)
    return Findings(figures, tuple(f"{name}: {phrase}." for phrase in phrases))
