"""All that decides the weights, beside the code and the footage."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Recipe:
    seed: int = 0
    drawn_clips: int = 3500
    real_clips: int = 800  # For each fold.
    folds: tuple[int, ...] = (0, 1, 2)  # Those of `footage.FOLDS` that are learnt from.
    pretraining_steps: int = 20_000  # On the drawn clips alone.
    steps: int = 22_000  # After those...
    real_share: float = 0.6  # ...with this share of the crops from real clips.
    batch_cells: int = 49_152
    learning_rate: float = 0.006
    weight_decay: float = 0.02

    @property
    def all_steps(self) -> int:
        return self.pretraining_steps + self.steps
