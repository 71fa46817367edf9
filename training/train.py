"""The loss, and the loop that lowers it."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy
from torch.overrides import TorchFunctionMode

from bmdsep.separation.masks.cues import CUES

from .dataset import Batches
from .examples import MOST_WEIGHT, UNIT
from .model import UNet
from .recipe import Recipe

SHADOW_WEIGHT = 0.15  # Of the second output's loss.
SMALL = 0.015  # A crop weighs more as its subjects cover less of it, down to about this share, as F does.
WARM_UP = 100  # Steps.
REPORTS = 20
# Where the CPU has instructions for bfloat16, they halve the time.
DTYPE = torch.bfloat16 if torch.cpu.get_capabilities().get("avx512_bf16") else torch.float32


class _InFloat32(TorchFunctionMode):
    """PyTorch's Muon works in bfloat16, which on most CPUs would take as long as the rest of a step."""

    def __torch_function__(
        self, func: Callable, types: tuple, args: tuple = (), kwargs: dict | None = None
    ) -> object:
        return args[0].clone() if func is Tensor.bfloat16 else func(*args, **kwargs or {})


def losses(model: UNet, cues: Tensor, labels: Tensor) -> Tensor:
    """For each of the crops that `Batches.draw` gives."""
    odds = model(cues, UNIT, DTYPE).flatten(1, 2).mT.contiguous()
    subject, shadow, weights = labels.flatten(2).float().div_(UNIT).unbind(1)
    weights = torch.stack([MOST_WEIGHT * weights * (subject >= 0), SHADOW_WEIGHT * (shadow >= 0)], dim=1)
    errors = cross_entropy(odds, torch.stack([subject, shadow], dim=1), weights, reduction="none")
    return 0.6 * errors.mean(dim=(1, 2)) / (subject.clamp(0).mean(dim=1) + SMALL).sqrt()


def pretrain(recipe: Recipe, cache_folder: Path) -> UNet:
    """On drawn clips alone, so all the folds can share the result."""
    torch.set_num_threads(
        1
    )  # It adds in one order, so that a recipe always gives the same weights on a machine.
    torch.manual_seed(recipe.seed)
    batches = Batches(replace(recipe, folds=()), cache_folder)
    sample = np.concatenate([batches.draw()[1][:, ::4, ::4].reshape(-1, len(CUES)) for _ in range(50)])
    model = UNet(torch.from_numpy(sample) / UNIT)
    path = (
        cache_folder
        / f"pretrained-{recipe.seed}-{recipe.drawn_clips}-{recipe.pretraining_steps}-{recipe.steps}.pt"
    )
    if path.exists():
        model.load_state_dict(torch.load(path))
    else:
        _fit(model, batches, recipe, range(recipe.pretraining_steps))
        torch.save(model.state_dict(), path)
    return model


def fine_tune(model: UNet, recipe: Recipe, cache_folder: Path) -> None:
    _fit(model, Batches(recipe, cache_folder), recipe, range(recipe.pretraining_steps, recipe.all_steps))


def _fit(model: UNet, batches: Batches, recipe: Recipe, steps: range) -> None:
    """The rate of learning falls to zero over all the recipe's steps."""
    torch.set_flush_denormal(True)
    optimisers = (
        torch.optim.Muon(model.matrices, recipe.learning_rate, recipe.weight_decay, momentum=0.9, ns_steps=4),
        torch.optim.Adam(model.biases, recipe.learning_rate / 3, fused=True),
    )
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(
            one, lambda n: min((n + 1) / WARM_UP, 1) * (1 - (steps.start + n) / recipe.all_steps)
        )
        for one in optimisers
    ]
    recent = []
    for step in steps:
        chosen, cues, labels = batches.draw()
        loss = losses(model, torch.from_numpy(cues), torch.from_numpy(labels))
        model.zero_grad()
        loss.mean().backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 0.3, foreach=True)  # Odd labels must not steer.
        with _InFloat32() if DTYPE is torch.float32 else nullcontext():
            optimisers[0].step()
        for part in (optimisers[1], *schedules):
            part.step()
        batches.report(chosen, loss.detach().numpy())
        recent.append(loss.mean().item())
        if len(recent) >= recipe.all_steps / REPORTS:
            print(f"step {step + 1} of {recipe.all_steps}: loss {np.mean(recent):.4f}", flush=True)
            recent.clear()
    torch.set_flush_denormal(False)
