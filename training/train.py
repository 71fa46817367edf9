"""The loss, and the loop that lowers it."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy
from torch.overrides import TorchFunctionMode

from bmdsep.separation.masks.cues import CUES

from .dataset import Batches
from .examples import MOST_WEIGHT, UNIT
from .model import UNet, in_phases
from .recipe import Recipe

SHADOW_WEIGHT = 0.15  # Of the second output's loss.
SMALL = 0.015  # A crop weighs more as its subjects cover less of it, down to about this share, as F does.
WARM_UP = 100  # Steps.
REPORTS = 20


class _InFloat32(TorchFunctionMode):
    """PyTorch's Muon works in bfloat16, which on most CPUs would take as long as the rest of a step."""

    def __torch_function__(
        self, func: Callable, types: tuple, args: tuple = (), kwargs: dict | None = None
    ) -> object:
        return args[0].clone() if func is Tensor.bfloat16 else func(*args, **kwargs or {})


def losses(model: UNet, crops: Tensor) -> Tensor:
    """For each of the int8 crops, (batch, height, width, channels)."""
    odds = model(in_phases(crops[..., : len(CUES)]), UNIT).flatten(2)
    subject, shadow, weights = (in_phases(crops[..., n, None]).flatten(1) / UNIT for n in (-3, -2, -1))
    weights = torch.stack([MOST_WEIGHT * weights * (subject >= 0), SHADOW_WEIGHT * (shadow >= 0)], dim=1)
    errors = cross_entropy(odds, torch.stack([subject, shadow], dim=1), weights, reduction="none")
    return 0.6 * errors.mean(dim=(1, 2)) / (subject.clamp(0).mean(dim=1) + SMALL).sqrt()


def train(recipe: Recipe, cache_folder: Path) -> UNet:
    """One thread does the sums in one order, so that a recipe always gives the same weights on a machine."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(recipe.seed)
    batches = Batches(recipe, cache_folder)
    sample = np.concatenate(
        [batches.draw()[1][:, ::4, ::4, : len(CUES)].reshape(-1, len(CUES)) for _ in range(50)]
    )
    model = UNet(torch.from_numpy(sample) / UNIT)
    optimisers = (
        torch.optim.Muon(model.matrices, recipe.learning_rate, recipe.weight_decay, momentum=0.9, ns_steps=4),
        torch.optim.Adam(model.biases, recipe.learning_rate / 3, fused=True),
    )
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            one, lambda step: min((step + 1) / WARM_UP, 1 - step / recipe.steps)
        )
        for one in optimisers
    ]
    recent = []
    for step in range(1, recipe.steps + 1):
        chosen, crops = batches.draw()
        loss = losses(model, torch.from_numpy(crops))
        model.zero_grad()
        loss.mean().backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 0.3, foreach=True)  # Odd labels must not steer.
        with _InFloat32():
            optimisers[0].step()
        for part in (optimisers[1], *schedules):
            part.step()
        batches.report(chosen, loss.detach().numpy())
        recent.append(loss.mean().item())
        if len(recent) >= recipe.steps / REPORTS:
            print(f"step {step}: loss {np.mean(recent):.4f}", flush=True)
            recent.clear()
    torch.set_flush_denormal(False)
    return model
