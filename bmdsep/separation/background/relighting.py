"""The scene before a steady camera: a few clean plates, and the light of any frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...bmd.terms import Terms
from ...compute.arrays import Array
from ...compute.threads import spread
from ..grid import Grid
from .light.defocus import BLURS, Lens
from .light.flicker import Bands
from .light.gains import LightMeter
from .light.subspace import Mixer, mixed
from .plate.initialisation import light_gains


class Lit(NamedTuple):
    """The light of one frame."""

    shares: Array  # Of each of the scene's images.
    rows: Array  # Gains, (channels, height).
    columns: Array  # Gains, (channels, width).
    cells: Array  # The frame on the grid...
    expected: Array  # ...its background...
    unlit: Array  # ...the same without the gains...
    seen: Array | None  # ...and the cells that it shows, if not all.


@dataclass(frozen=True)
class StaticScene:
    """What `fit_scene` found out about a clip."""

    plate: Array  # float32 (channels, height, width), in the clip's usual light.
    images: Array  # (channels, terms, height, width): the plates, and then the lens's details.
    grid: Grid
    noise: float  # Of a cell, in gray levels.
    meter: LightMeter  # Against `plate`.
    plate_cells: Array
    bands: Bands | None = None
    mixer: Mixer | None = None  # For several plates.
    lens: Lens | None = None
    notes: tuple[str, ...] = ()  # Phrases for warnings.

    @classmethod
    def of(
        cls, plates: Array, grid: Grid, noise: float, bands: Bands | None, shares: Array | None = None
    ) -> "StaticScene":
        """From (channels, plates, height, width), and for several the `shares` of the sample's frames."""
        plates = np.ascontiguousarray(plates, np.float32)
        small = np.stack([grid.shrink(plates[:, t]) for t in range(plates.shape[1])])
        mixer = None if shares is None else Mixer(small, shares, noise)
        return cls(
            np.ascontiguousarray(plates[:, 0]),
            plates,
            grid,
            noise,
            LightMeter(small[0], noise),
            small[0],
            bands,
            mixer,
        )

    def measure(self, frame: Array, seen: Array | None = None) -> Lit:
        """Each frame is fitted alone. `seen` is false in the cells that it does not show."""
        flicker = np.ones(1, np.float32) if self.bands is None else self.bands.gains(frame)
        cells = self.grid.shrink(frame if self.bands is None else frame / flicker[:, None])
        shares, mix, meter = np.ones(1, np.float32), self.plate_cells, self.meter
        if self.mixer:
            shares, mix = self.mixer.fit(cells, seen)
            meter = LightMeter(mix, self.noise)
        light = meter.light(cells, seen)
        rows, columns = (gains[:, 0] for gains in light_gains([light], self.grid, len(frame)))
        gains = np.exp(light.field())
        lit = Lit(shares, rows * flicker, columns, cells, mix * gains, mix, seen)
        if not self.lens:
            return lit
        blurs = self.blur_of(frame, lit, self.lens)[0]
        mix = mix + mixed(blurs, self._detail_cells)
        return lit._replace(shares=np.concatenate([shares, blurs]), expected=mix * gains, unlit=mix)

    @cached_property
    def _detail_cells(self) -> Array:
        return np.stack([self.grid.shrink(self.images[:, t]) for t in range(-len(BLURS), 0)])

    def blur_of(self, frame: Array, lit: Lit, lens: Lens) -> tuple[Array, float]:
        middle = len(frame) // 2
        gains = lit.rows[middle, lens.rows] * lit.columns[middle, lens.columns]
        sharp = lit.shares @ lens.at(self.images[:, : len(lit.shares)])
        return lens.fit(lens.at(frame) - gains * sharp, gains)

    def terms(self, lights: Sequence[Lit]) -> Terms:
        rows = np.stack([lit.rows[:, None] * lit.shares[:, None] for lit in lights], axis=2)
        columns = np.stack([lit.columns for lit in lights], axis=1)[:, None]
        return Terms(self.images, rows, np.broadcast_to(columns, (*rows.shape[:3], columns.shape[3])))

    def background(self, frames: Array) -> Terms:
        """The scene in the light of each of `frames`, (frames, channels, height, width)."""
        return self.terms(spread(lambda j, _: self.measure(frames[j]), len(frames)))
