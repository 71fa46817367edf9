"""The product's network in PyTorch, and the file that carries its weights to the product."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from bmdsep.separation.masks.cues import CUES
from bmdsep.separation.masks.feature_maps import GROUP
from bmdsep.separation.masks.network import IS_RECTIFIED, LAYERS

from .footage import FOLDS
from .recipe import Recipe

RIDGE = 2e-3  # Added to the cues' variances before they are whitened.


def _space_to_depth(maps: Tensor) -> Tensor:
    batch, height, width, _ = maps.shape
    return maps.reshape(batch, height // 2, 2, width // 2, -1).transpose(2, 3).flatten(3)


def _depth_to_space(maps: Tensor) -> Tensor:
    batch, height, width, _ = maps.shape
    return maps.unflatten(3, (2, -1)).transpose(2, 3).reshape(batch, 2 * height, 2 * width, -1)


class UNet(nn.Module):
    """Its first layer learns from whitened cues. `sample`, (cells, cues), gives their mean and covariance."""

    def __init__(self, sample: Tensor) -> None:
        super().__init__()
        shapes = [(layer.outputs, layer.inputs * layer.taps) for layer in LAYERS]
        gains = [1.5 if is_rectified else 0.5 for is_rectified in IS_RECTIFIED]
        self.matrices = nn.ParameterList(
            torch.randn(shape) * (gain / shape[1]) ** 0.5 for shape, gain in zip(shapes, gains, strict=True)
        )
        self.biases = nn.ParameterList(torch.full((layer.outputs,), 0.05) for layer in LAYERS)
        variances, axes = torch.linalg.eigh(sample.T.cov())
        self.register_buffer("mean", sample.mean(dim=0))
        self.register_buffer("whitening", axes * (variances + RIDGE).rsqrt() @ axes.T)

    def layers(self) -> list[tuple[Tensor, Tensor]]:
        """Each layer's matrix and bias, with the whitening taken into the first."""
        first = self.matrices[0] @ self.whitening
        return [
            (first, self.biases[0] - first @ self.mean),
            *list(zip(self.matrices, self.biases, strict=True))[1:],
        ]

    def forward(self, cues: Tensor, unit: float = 1, dtype: torch.dtype = torch.float32) -> Tensor:
        """From (batch, height, width, cues), in steps of 1 / `unit`, to log odds: (batch, height, width, 2).

        The layers after the first work in `dtype`.
        """
        (matrix, bias), *others = self.layers()
        outputs = [last := functional.linear(cues.float(), matrix / unit, bias).to(dtype).relu_()]
        for n, (matrix, bias) in enumerate(others, 1):
            layer, matrix, bias = LAYERS[n], matrix.to(dtype), bias.to(dtype)
            if layer.skip is not None:
                last = (_depth_to_space(last) + outputs[layer.skip]).relu_()
            elif layer.level > LAYERS[n - 1].level:
                last = _space_to_depth(last)
            if layer.taps == 1:
                last = functional.linear(last, matrix, bias)
            else:
                kernel = matrix.view(layer.outputs, -1, 3, 3)
                last = functional.conv2d(last.permute(0, 3, 1, 2), kernel, bias, padding=1).permute(
                    0, 2, 3, 1
                )
            outputs.append(last := last.relu() if IS_RECTIFIED[n] else last)
        return last.float()[..., :2]

    def save(self, path: Path, recipe: Recipe) -> None:
        """In the layout of the product's `convolve`."""
        matrices = [torch.column_stack(pair).detach().numpy() for pair in self.layers()]
        values = [matrix.reshape(-1, GROUP, matrix.shape[1]).swapaxes(1, 2).ravel() for matrix in matrices]
        clips = [name for fold in recipe.folds for name in FOLDS[fold]]
        with path.open("wb") as file:
            values = np.concatenate(values).astype(np.float16)
            np.savez(file, values=values, cues=CUES, clips=clips, recipe=json.dumps(asdict(recipe)))
