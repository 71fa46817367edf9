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
from bmdsep.separation.masks.network import LAYERS

from .footage import FOLDS
from .recipe import Recipe

RIDGE = 2e-3  # Added to the cues' variances before they are whitened.


def in_phases(images: Tensor) -> Tensor:
    """(batch, height, width, channels) as (batch, 4, height / 2, width / 2, channels), in float32."""
    phases = images.unflatten(2, (-1, 2)).unflatten(1, (-1, 2)).permute(0, 2, 4, 1, 3, 5)
    return phases.contiguous().float().flatten(1, 2)


def _product(matrix: Tensor, bias: Tensor, columns: Tensor) -> Tensor:
    return torch.baddbmm(bias[:, None], matrix.expand(len(columns), -1, -1), columns)


class UNet(nn.Module):
    """Its first layer learns from whitened cues. `sample`, (cells, cues), gives their mean and covariance."""

    def __init__(self, sample: Tensor) -> None:
        super().__init__()
        shapes = [(layer.outputs, layer.inputs * layer.taps) for layer in LAYERS]
        self.matrices = nn.ParameterList(torch.randn(shape) * (1.5 / shape[1]) ** 0.5 for shape in shapes)
        self.biases = nn.ParameterList(torch.full((layer.outputs,), 0.05) for layer in LAYERS)
        variances, axes = torch.linalg.eigh(sample.T.cov())
        self.mean, self.whitening = sample.mean(dim=0), axes * (variances + RIDGE).rsqrt() @ axes.T

    def layers(self) -> list[tuple[Tensor, Tensor]]:
        """Each layer's matrix and bias, with the whitening taken into the first."""
        first = self.matrices[0] @ self.whitening
        return [
            (first, self.biases[0] - first @ self.mean),
            *list(zip(self.matrices, self.biases, strict=True))[1:],
        ]

    def forward(self, cues: Tensor, unit: float = 1) -> Tensor:
        """From `in_phases` cues, in steps of 1 / `unit`, to log odds: (batch, 2, 4, height / 2, width / 2).

        The finest level is matrix products, since PyTorch's convolutions are slow for so few channels.
        """
        (batch, _, height, width, _), layers = cues.shape, self.layers()
        fine = _product(layers[0][0] / unit, layers[0][1], cues.flatten(1, 3).mT).relu_()
        last = functional.linear(fine.view(batch, -1, height * width).mT, *layers[1]).relu()
        outputs = [fine, last := last.view(batch, height, width, -1).permute(0, 3, 1, 2)]
        for before, layer, (matrix, bias) in zip(LAYERS[1:], LAYERS[2:-2], layers[2:], strict=False):
            if layer.skip is not None:
                last = functional.interpolate(last, scale_factor=2.0) + outputs[layer.skip]
            stride = 2 if layer.level > before.level else 1
            side = 3 if layer.taps == 9 else stride
            kernel = matrix.view(layer.outputs, -1, side, side)
            outputs.append(last := functional.conv2d(last, kernel, bias, stride, side // 3).relu_())
        matrix, bias = layers[-2]
        coarse = _product(matrix[:, : last.shape[1]], bias, last.flatten(2))
        last = (matrix.expand(batch, -1, -1) @ fine).view(batch, len(matrix), 4, -1) + coarse[:, :, None]
        return _product(*(part[:2] for part in layers[-1]), last.relu_().flatten(2)).view(
            batch, 2, 4, height, width
        )

    def save(self, path: Path, recipe: Recipe) -> None:
        """In the layout of the product's `convolve`."""
        matrices = [torch.column_stack(pair).detach().numpy() for pair in self.layers()]
        values = [matrix.reshape(-1, GROUP, matrix.shape[1]).swapaxes(1, 2).ravel() for matrix in matrices]
        clips = [name for fold in recipe.folds for name in FOLDS[fold]]
        with path.open("wb") as file:
            values = np.concatenate(values).astype(np.float16)
            np.savez(file, values=values, cues=CUES, clips=clips, recipe=json.dumps(asdict(recipe)))
