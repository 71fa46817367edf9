"""All that decides the weights, beside the code and the footage."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    seed: int = 0
    drawn_clips: int = 2000
    real_clips: int = 700  # For each fold.
    folds: tuple[int, ...] = (0, 1)  # Those of `footage.FOLDS` that are learnt from.
    real_share: float = 0.45  # Of the crops.
    steps: int = 24_000
    batch_cells: int = 49_152
    learning_rate: float = 0.008
    weight_decay: float = 0.02
