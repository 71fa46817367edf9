"""Parts of real clips at another scale, contrast and frame rate, often with more subjects laid over them."""

from pathlib import Path

import numpy as np

from bmdsep.separation.grid import Grid

from .drawing.camera import LUMA
from .drawing.cast import Cast, Setting, Shot
from .drawing.nuisances import fixtures, transients
from .drawing.textures import HEIGHT, WIDTH, Array, Random, grain
from .footage import FOLDS, SHADOW, SUBJECT, cutouts, load

FRAME_STEPS = 1, 2, 2, 2, 2, 4, 8  # Frames in one step. At the clip's own rate it is 2.


class RealClip:
    """As `DrawnClip`. Its cover is NaN where the footage has no label, and its shade where that may lack."""

    def __init__(self, rng: Random, fold: int, cache_folder: Path) -> None:
        names, odds = list(FOLDS[fold]), np.array(list(FOLDS[fold].values()))
        self.rng, self.footage = rng, load(names[rng.choice(len(names), p=odds / odds.sum())], cache_folder)
        labelled = self.footage.labelled
        span = min(len(labelled), round(rng.scale(30, 3000)))
        some = labelled[rng.integers(len(labelled) - span + 1) :][:span]
        self.times = np.sort(rng.choice(some, min(span, int(rng.scale(14, 28))), replace=False))
        self.moments, self.frame_step = len(self.times), rng.choice(FRAME_STEPS) * rng.sign()
        has_cast = rng.chance(0.6)
        self.grid = self._view(on_subject=rng.chance(0.3 if has_cast else 0.8))
        self.cell_side = float(np.diff(self.grid.row_edges).mean())
        self._choose_tones()
        changes = [np.abs(self._cut(self.footage.frames[j]) - self._plain(j)) for j in self.times[::4]]
        agitation = 1.4 * float(np.median([change.mean() for change in changes]))
        colour = self._plain(self.times[0]).mean(axis=(0, 1))
        setting = Setting(colour, agitation, max(self.noise, 1), self.gain, rng.scale(0.04, 0.35))
        self.cast = Cast(rng, setting, self.moments, cutouts(fold, cache_folder)) if has_cast else None
        self.softness, self.grain = rng.uniform(0.4, 0.9) * rng.chance(0.7), grain(rng.scale(0.4, 1))
        self.behind, self.before = fixtures(rng, 9 * self.moments), transients(rng, 9 * self.moments)

    def _view(self, *, on_subject: bool) -> Grid:
        rng, size, cells = self.rng, np.array(self.footage.labels.shape[1:]), np.array([HEIGHT, WIDTH])
        widest = (size / cells).min()
        sides = np.clip(rng.scale(0.8, 1.2 * widest) * np.exp(rng.normal(0, 0.08, 2)), 1, size / cells)
        subject = np.argwhere(self.footage.labels[rng.choice(self.times)] == SUBJECT)
        centre = rng.choice(subject) if on_subject and len(subject) else rng.uniform(0, size)
        corner = np.clip(centre - sides * cells * rng.uniform(0.2, 0.8, 2), 0, size - sides * cells)
        return Grid(
            *(np.int64(a + s * np.arange(n + 1)) for a, s, n in zip(corner, sides, cells, strict=True))
        )

    def _choose_tones(self) -> None:
        """Another white balance or none, and haze or darkness."""
        rng = self.rng
        self.gain = rng.scale(0.25, 1) if rng.chance(0.35) else rng.scale(0.8, 1.3)
        self.haze = max(1 - self.gain, 0) * rng.uniform(100, 220) * rng.chance(0.7)
        vivid = rng.uniform(0.4, 1.3)
        mix = vivid * np.eye(3)[rng.permutation(3) if rng.chance(0.3) else np.arange(3)]
        mix = (mix + (1 - vivid) * LUMA[:, None]) * rng.normal(1, 0.05, 3)
        is_gray = rng.chance(0.35) or self.footage.frames.shape[1] == 1
        self.mix = np.float32(self.gain * (rng.dirichlet(8 * LUMA)[:, None] if is_gray else mix))
        self.noise = rng.scale(0.5, 4) * rng.chance(0.3)

    def _cut(self, image: Array) -> Array:
        cells = self.grid.shrink(image).transpose(1, 2, 0)
        return np.ascontiguousarray(np.broadcast_to(cells, (HEIGHT, WIDTH, 3)))

    def _plain(self, j: int) -> Array:
        return self._cut(self.footage.background[j])

    def _toned(self, image: Array) -> Array:
        return np.ascontiguousarray((image @ self.mix + np.float32(self.haze)).transpose(2, 0, 1))

    def _index(self, moment: int, step: int) -> int:
        """At an end of the clip, the other side stands in."""
        j, offset, last = self.times[moment], step * self.frame_step, len(self.footage.frames) - 1
        return j + offset if 0 <= j + offset <= last else int(np.clip(j - offset, 0, last))

    def shoot(self, moment: int, step: int = 0) -> Shot:
        j, time = self._index(moment, step), 9 * moment + step
        image = self._cut(self.footage.frames[j])
        for effect in self.behind:
            image = effect(image, time)
        cover, shade = np.zeros((2, HEIGHT, WIDTH), np.float32)
        if self.cast:
            image, cover, shade = self.cast.over(image, moment, step, self.softness)
            image += 1.5 * (cover * self.rng.crop(self.grain))[..., None]
            cover = self.cast.outlined(cover, self.cell_side, self.softness) if step == 0 else cover
        for effect in self.before:
            image = effect(image, time)
        if step == 0:
            labels = self.footage.labels[j]
            subject, empty = self.grid.shrink(np.stack([labels == SUBJECT, labels <= SHADOW]).view(np.uint8))
            real = np.where(subject + empty > 0.3, subject / np.maximum(subject + empty, 0.3), np.nan)
            cover = np.where(cover > 0.5, np.fmax(cover, real), np.maximum(cover, real))
            shade = np.where((shade > 0.15) | (cover > 0.5), shade, np.nan)
        frame = self._toned(image) + np.float32(self.noise) * self.rng.crop(self.grain)
        return Shot(frame.clip(0, 255), cover, shade)

    def learn_background(self, shots: list[Shot]) -> None:
        """It is the footage's own, at times with a trace of all that moves."""
        self.trace = np.float32(0)
        if self.behind or self.rng.chance(0.25):
            changes = [shot.frame - self.background(shot.frame, n, 0) for n, shot in enumerate(shots)]
            faint = np.float32(self.rng.uniform(0, 0.35)) * np.mean(changes, axis=0)
            self.trace = faint * (not self.behind) + self._usual_fixtures()

    def _usual_fixtures(self) -> Array:
        empty = self._plain(self.times[0])
        images = [empty] * self.moments
        for effect in self.behind:
            images = [effect(image, 9 * moment) for moment, image in enumerate(images)]
        return self._toned(np.median(images, axis=0)) - self._toned(empty) if self.behind else np.float32(0)

    def background(self, frame: Array, moment: int, step: int) -> Array:
        return (self._toned(self._plain(self._index(moment, step))) + self.trace).clip(0, 255)
