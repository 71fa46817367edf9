"""What is tallied over a whole run, for the report and for any output."""

import numpy as np

from ..compute.arrays import Array
from ..io.read.blocks import Timeline
from ..pipeline.fits import Fits
from ..pipeline.fitting import Fitted
from ..pipeline.layers import Layers
from ..pipeline.learning import Scene
from ..pipeline.recipe import Recipe
from .report import Findings


class Totals:
    def __init__(self, scene: Scene, recipe: Recipe) -> None:
        self.fits = Fits(recipe.fitter)
        self.moving_fractions: list[float] = []
        self._logs: list[Array] = []
        self._model, self._name = scene.model, recipe.fitter.about.name
        self._learnt = scene.model.fit
        if self._learnt:
            self.fits.add(Fitted(self._learnt, 1, alone=True))

    def add(self, layers: Layers) -> None:
        if layers.fitted and layers.fitted.fit is not self._learnt:
            self.fits.add(layers.fitted)
        if layers.masks is not None:
            self.moving_fractions += layers.moving_fractions
        if (log := layers.backdrop.log) is not None:
            self._logs.append(log)

    @property
    def log(self) -> Array | None:
        """What the method noted of each frame, if it notes anything."""
        return np.concatenate(self._logs) if self._logs else None

    def findings(self, timeline: Timeline) -> Findings:
        figures, phrases = self._model.findings(self.log, timeline.numbers)
        figures = self.fits.figures() | figures
        if self.moving_fractions:
            figures["moving_fraction"] = float(np.mean(self.moving_fractions))
            figures["frames_with_motion"] = int(np.count_nonzero(self.moving_fractions))
        return Findings(figures, (*self.fits.warnings(), *(f"{self._name}: {phrase}." for phrase in phrases)))
