"""What is gathered over a whole run, for the report and for any output."""

from array import array

import numpy as np

from ..compute.arrays import Array
from ..io.read.blocks import Timeline, TimelineBuilder
from ..pipeline.factoring.results import FitSummary
from ..pipeline.factoring.solver import SegmentFit
from ..pipeline.geometry import counting_line, units_of
from ..pipeline.layers import Layers
from ..pipeline.learning import SceneModel
from ..settings.separating import MOST_SUBJECTS
from ..tracking.crossings import CrossingCounter
from ..tracking.events import Event
from ..tracking.path_summary import PathSummary
from .registry import choose_outputs
from .report import Findings
from .run import Run
from .tables.event_rows import row_of

_CROWDED = f"over {MOST_SUBJECTS} things move in some frames, and only the largest of them are tracked"


class RunStatistics:
    scene: SceneModel  # The latest.

    def __init__(self, run: Run) -> None:
        self._run, self._timeline_builder = run, TimelineBuilder(run.about)
        self.fits = FitSummary(run.plan.fitter)
        self.fractions = array("d")  # Of each frame, the share that moves.
        self.events: list[Event] = []
        separating, period = run.plan.separating, float(1 / run.about.rate)
        regions = 0 if run.priors.regions is None else int(run.priors.regions.max())
        self.paths = PathSummary(
            period, max(regions, len(separating.roi)), units_of(separating.scale, run.about)
        )
        self._has_objects = "objects" in choose_outputs(separating)
        self.crossings = CrossingCounter([counting_line(text, run.about) for text in separating.line], period)
        self._logs: list[Array] = []
        self._warnings: dict[str, None] = {}
        if run.first_pass:
            self.scene = run.first_pass.scene
            if self.scene.model.fit:
                self.fits.add(SegmentFit(self.scene.model.fit, 1, alone=True))

    def add(self, layers: Layers) -> None:
        self.scene = layers.scene
        if not self._run.first_pass:
            self._timeline_builder.add(layers.span)
        if layers.fitted and layers.fitted.fit is not self.scene.model.fit:
            self.fits.add(layers.fitted)
        if layers.masks is not None:
            self.fractions.extend(layers.fractions[j] for j in layers.nearest)
        if (log := layers.estimate.log) is not None:
            self._logs.append(log[layers.nearest])
        self.events += layers.events
        if self._has_objects:  # Or else a live camera's paths would pile up for nothing.
            self.paths.add(layers.tracks)
        self.crossings.add(layers.tracks)
        self._warnings |= dict.fromkeys(layers.scene.warnings + (_CROWDED,) * layers.is_crowded)

    @property
    def timeline(self) -> Timeline:
        return self._run.timeline if self._run.first_pass else self._timeline_builder.timeline()

    @property
    def log(self) -> Array | None:
        """What the method noted of each frame, if it notes anything."""
        return np.concatenate(self._logs) if self._logs else None

    def findings(self) -> Findings:
        figures, phrases = self.scene.model.findings(self.log, self.timeline.numbers)
        background = Findings(
            figures, tuple(f"{self._run.about.name}: {phrase}." for phrase in (*phrases, *self._warnings))
        )
        return Findings(self.fits.figures(), tuple(self.fits.warnings())) | self._motion() | background

    def _motion(self) -> Findings:
        if not self.fractions:
            return Findings()
        return Findings(
            {
                "moving_fraction": float(np.mean(self.fractions)),
                "frames_with_motion": int(np.count_nonzero(self.fractions)),
                "events": len(self.events),
                "event_list": [row_of(event) for event in self.events],
            }
        )
