"""A learnt scene in steady coordinates, and its plates relit to match any frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...bmd.factors import Terms
from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import Grid
from .light.defocus import BLURS, Defocus
from .light.flicker import Flicker
from .light.gains import GainEstimator, pixel_gains
from .light.subspace import SubspaceFitter, combine


class FrameLight(NamedTuple):
    coefficients: Array  # Of each of the scene's images.
    rows: Array  # Gains, (channels, height).
    columns: Array  # Gains, (channels, width).
    cells: Array  # The frame on the grid...
    expected: Array  # ...its background...
    before_gains: Array  # ...and the same without the gains.


@dataclass(frozen=True)
class StaticScene:
    """What `fit_scene` found out about a clip."""

    plate: Array  # float32 (channels, height, width), in the clip's median light.
    images: Array  # (channels, terms, height, width): the plates, and then the images of the defocus.
    grid: Grid
    noise: float  # Of a cell, in gray levels.
    estimator: GainEstimator  # Against `plate`.
    plate_cells: Array
    flicker: Flicker | None = None
    subspace: SubspaceFitter | None = None  # For several plates.
    defocus: Defocus | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        plates: Array,
        grid: Grid,
        noise: float,
        flicker: Flicker | None = None,
        coefficients: Array | None = None,
    ) -> "StaticScene":
        """From (channels, plates, height, width), and for several the sample's `coefficients`."""
        plates = np.ascontiguousarray(plates, np.float32)
        small = np.stack([grid.shrink(plates[:, t]) for t in range(plates.shape[1])])
        subspace = None if coefficients is None else SubspaceFitter(small, coefficients, noise)
        first = np.ascontiguousarray(plates[:, 0])
        return cls(first, plates, grid, noise, GainEstimator(small[0], noise), small[0], flicker, subspace)

    def fit_light(self, frame: Array) -> FrameLight:
        """Flicker, the mix of plates, gains and defocus, in turn. No frame depends on another."""
        flicker = np.ones(1, np.float32) if self.flicker is None else self.flicker.gains(frame)
        cells = self.grid.shrink(frame if self.flicker is None else frame / flicker[:, None])
        coefficients, mix, estimator = np.ones(1, np.float32), self.plate_cells, self.estimator
        if self.subspace:
            coefficients, mix = self.subspace.fit(cells)
            estimator = GainEstimator(mix, self.noise)
        log_gains = estimator.estimate(cells)
        rows, columns = (gains[:, 0] for gains in pixel_gains([log_gains], self.grid))
        gains = np.exp(log_gains.field())
        light = FrameLight(coefficients, rows * flicker, columns, cells, mix * gains, mix)
        if not self.defocus:
            return light
        blurs = self.fit_defocus(frame, light, self.defocus)[0]
        mix = mix + combine(blurs, self._blur_cells)
        coefficients = np.concatenate([coefficients, blurs])
        return light._replace(coefficients=coefficients, expected=mix * gains, before_gains=mix)

    @cached_property
    def _blur_cells(self) -> Array:
        return np.stack([self.grid.shrink(self.images[:, t]) for t in range(-len(BLURS), 0)])

    def fit_defocus(self, frame: Array, light: FrameLight, defocus: Defocus) -> tuple[Array, float]:
        """As `Defocus.fit`, for a frame whose light is otherwise known."""
        middle = len(frame) // 2
        gains = light.rows[middle, defocus.rows] * light.columns[middle, defocus.columns]
        sharp = light.coefficients @ defocus.at(self.images[:, : len(light.coefficients)])
        return defocus.fit(defocus.at(frame) - gains * sharp, gains)

    def terms(self, lights: Sequence[FrameLight]) -> Terms:
        rows = np.stack([light.rows[:, None] * light.coefficients[:, None] for light in lights], axis=2)
        columns = np.stack([light.columns for light in lights], axis=1)[:, None]
        return Terms(self.images, rows, np.broadcast_to(columns, (*rows.shape[:3], columns.shape[3])))

    def background(self, frames: Array) -> Terms:
        """The scene in the light of each of `frames`, (frames, channels, height, width)."""
        return self.terms(spread(lambda j, _: self.fit_light(frames[j]), len(frames)))
