"""The examples of a recipe, kept in files, and random batches of crops from them."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from bmdsep.separation.masks.cues import CUES

from . import footage
from .drawing.textures import HEIGHT, WIDTH, Array, Random
from .drawn_clips import DrawnClip
from .examples import SHAPE, UNIT, examples
from .real_clips import RealClip
from .recipe import Recipe

CROPS = (32, 32), (48, 48), (48, 64), (64, 48), (64, 64), (64, 96), (96, 128)  # Windows come in all sizes.
CENTRES = 16  # For each example, the cells that its crops are cut around.
CELL = np.dtype((np.void, SHAPE[-1]))  # NumPy copies whole cells faster than their bytes.
USUAL_LOSS = 0.07


def drawn_examples(recipe: Recipe, cache_folder: Path) -> Array:
    path = cache_folder / f"drawn-{recipe.seed}-{recipe.drawn_clips}.int8"
    return _cached(path, recipe.drawn_clips, lambda n: DrawnClip(Random(recipe.seed, 0, n)))


def real_examples(recipe: Recipe, fold: int, cache_folder: Path) -> Array:
    """Nothing in them, not even a subject that was cut out, is from another fold."""
    for name in footage.FOLDS[fold]:
        footage.prepare(name, cache_folder)
    path = cache_folder / f"fold{fold}-{recipe.seed}-{recipe.real_clips}.int8"
    return _cached(
        path, recipe.real_clips, lambda n: RealClip(Random(recipe.seed, 1 + fold, n), fold, cache_folder)
    )


def _cached(path: Path, count: int, make_clip: Callable[[int], DrawnClip | RealClip]) -> Array:
    if not path.exists():
        partial = path.with_suffix(".partial")
        with partial.open("wb") as file:
            file.writelines(examples(make_clip(n)).data for n in range(count))
        partial.rename(path)
    return np.asarray(np.memmap(path, np.int8, "r")).reshape(-1, *SHAPE)


class Batches:
    """Crops around subjects and other changes. An example that has been learnt comes up less often."""

    def __init__(self, recipe: Recipe, cache_folder: Path) -> None:
        self.rng, self.cells = Random(recipe.seed, len(recipe.folds)), recipe.batch_cells
        parts = [drawn_examples(recipe, cache_folder)]
        parts += [real_examples(recipe, fold, cache_folder) for fold in recipe.folds]
        shares = [1 - recipe.real_share, *(recipe.real_share / len(recipe.folds) for _ in recipe.folds)]
        self.examples = [example for part in parts for example in part]
        self.prior = np.concatenate([np.full(len(x), s / len(x)) for x, s in zip(parts, shares, strict=True)])
        self.odds = self.prior.copy()
        self.centres = [self._centres(example) for example in self.examples]

    def _centres(self, example: Array) -> Array:
        sparse = example[1::3, 1::3] / np.float32(UNIT)
        subject = sparse[..., len(CUES)].clip(0) * sparse[..., -1] ** 2
        change = np.square(sparse[..., CUES.index("change")] * sparse[..., CUES.index("smoothed change")])
        change = change * (sparse[..., len(CUES)] == 0) + 1e-3
        odds = np.cumsum(0.8 * subject / (subject.sum() + 0.1) + change / change.sum())
        chosen = np.searchsorted(odds, self.rng.random(CENTRES) * odds[-1])
        return 3 * np.stack(np.divmod(chosen, sparse.shape[1]), axis=1) + 1

    def draw(self) -> tuple[Array, Array, Array]:
        """Some examples' numbers, and int8 crops of them: cues, channels last, and labels, channels first."""
        rng, size = self.rng, np.array(CROPS[self.rng.integers(len(CROPS))])
        odds = np.cumsum(self.odds)
        chosen = np.searchsorted(odds, rng.random(max(self.cells // size.prod(), 1)) * odds[-1])
        centres = np.array(
            [self.centres[n][k] for n, k in zip(chosen, rng.integers(CENTRES, size=len(chosen)), strict=True)]
        )
        corners = np.clip(centres - size * rng.uniform(0.2, 0.8, centres.shape), 0, (HEIGHT, WIDTH) - size)
        crops = [
            self.examples[n][y:, x:][: size[0], : size[1]]
            for n, (y, x) in zip(chosen, corners.astype(int), strict=True)
        ]
        crops = np.stack([crop.view(CELL)[:, :: rng.sign()] for crop in crops]).view(np.int8)
        cues, labels = crops[..., : len(CUES)], np.moveaxis(crops[..., len(CUES) :], 3, 1)
        return chosen, cues.view((np.void, len(CUES))).copy().view(np.int8), labels.copy()

    def report(self, chosen: Array, losses: Array) -> None:
        self.odds[chosen] = np.sqrt(
            self.odds[chosen] * self.prior[chosen] * np.clip(losses / USUAL_LOSS, 0.05, 3) ** 0.6
        )
