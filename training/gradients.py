"""The network's loss on one example, and its gradient by backpropagation."""

from collections.abc import Sequence

import numpy as np
from textures import HEIGHT, WIDTH, Array

from bmdsep.separation.masks.feature_maps import GROUP, add_doubled, convolve, fold, images, length, margin
from bmdsep.separation.masks.network import LAYERS, NO_FLOOR

SHADOW_WEIGHT = 0.2  # Of the second output's loss.
SMALL = 0.006  # An example weighs more as its subjects cover less of it, down to about this share.
EMPTY = 0.02  # One with no subject weighs as if they covered this share.


def as_matrix(weights: Array) -> Array:
    """(terms, outputs), from the layout of `convolve`."""
    return weights.transpose(1, 0, 2).reshape(weights.shape[1], -1)


def as_groups(matrix: Array) -> Array:
    return np.ascontiguousarray(matrix.reshape(len(matrix), -1, GROUP).transpose(1, 0, 2))


def mirrored(weights: Sequence[Array]) -> list[Array]:
    """The convolutions that carry a gradient back through each layer."""
    result = []
    for layer, values in zip(LAYERS, weights, strict=True):
        taps = as_matrix(values)[:-1].reshape(layer.inputs, layer.taps, layer.outputs)
        back = taps[:, ::-1].transpose(2, 1, 0).reshape(-1, layer.inputs)
        result.append(as_groups(np.vstack([back, np.zeros_like(back[0])])))
    return result


def add_gradient(
    weights: Sequence[Array], backward: Sequence[Array], cues: Array, labels: Array, sums: Sequence[Array]
) -> float:
    """Add to `sums`, a matrix for each layer, and return the loss."""
    _, height, width = cues.shape
    inputs, outputs = _forward(weights, cues)
    odds = images(outputs[-1], height, width)
    chance = 1 / (1 + np.exp(-np.clip(odds[:2], -15, 15)))
    share = labels[0].mean()
    scale = (
        0.3 / np.sqrt((share or EMPTY) + SMALL) / (HEIGHT * WIDTH) * (1 + labels[0] * SMALL / (share + SMALL))
    )
    slope = np.zeros_like(outputs[-1])
    images(slope, height, width)[:2] = (chance - labels) * np.stack([scale, scale * SHADOW_WEIGHT])

    skipped: dict[int, Array] = {}
    for n, layer in reversed(list(enumerate(LAYERS))):
        rows, columns = height >> layer.level, width >> layer.level
        if n in skipped:
            slope += skipped[n]
        if layer is not LAYERS[-1]:
            slope *= outputs[n] > 0
        _add_products(inputs[n], slope, layer.taps, rows, columns, sums[n])
        if n == 0:
            break
        before = np.empty((layer.inputs, slope.shape[1]), np.float32)
        convolve(slope, backward[n], NO_FLOOR, rows, columns, before)
        slope = before
        if layer.joins is not None:
            skipped[layer.joins] = slope
            slope = _halved(slope[: LAYERS[n - 1].outputs], rows, columns)
        elif layer.level > LAYERS[n - 1].level:
            slope = _unfolded(slope, rows, columns)
    return float(-(scale * np.log(np.abs(1 - labels[0] - chance[0]) + 1e-7)).sum())


def _forward(weights: Sequence[Array], cues: Array) -> tuple[list[Array], list[Array]]:
    """As the network runs, but each layer's input and output is kept."""
    _, height, width = cues.shape
    inputs, outputs = [], []
    last = _blank(len(cues), height, width)
    images(last, height, width)[:] = cues
    for n, layer in enumerate(LAYERS):
        rows, columns = height >> layer.level, width >> layer.level
        if layer.joins is not None:
            last = outputs[layer.joins].copy()
            add_doubled(outputs[-1], rows // 2, columns // 2, last)
        elif n and layer.level > LAYERS[n - 1].level:
            last = _blank(layer.inputs, rows, columns)
            fold(outputs[-1], rows, columns, last)
        inputs.append(last)
        last = np.empty((layer.outputs, last.shape[1]), np.float32)
        convolve(inputs[-1], weights[n], NO_FLOOR if layer is LAYERS[-1] else 0.0, rows, columns, last)
        outputs.append(last)
    return inputs, outputs


def _blank(channels: int, height: int, width: int) -> Array:
    return np.zeros((channels, length(height, width)), np.float32)


def _add_products(source: Array, slope: Array, taps: int, height: int, width: int, sums: Array) -> None:
    start, size = margin(width), height * (width + 1)
    inner = slope[:, start : start + size]
    for tap in range(taps):
        at = start + (taps > 1) * ((tap // 3 - 1) * (width + 1) + tap % 3 - 1)
        sums[tap:-1:taps] += source[:, at : at + size] @ inner.T
    sums[-1] += inner.sum(axis=1)


def _halved(slope: Array, height: int, width: int) -> Array:
    folded = _blank(4 * len(slope), height // 2, width // 2)
    fold(slope, height // 2, width // 2, folded)
    return folded.reshape(len(slope), 4, -1).sum(axis=1)


def _unfolded(slope: Array, height: int, width: int) -> Array:
    whole = _blank(len(slope) // 4, 2 * height, 2 * width)
    for n in range(4):
        images(whole, 2 * height, 2 * width)[:, n // 2 :: 2, n % 2 :: 2] = images(slope, height, width)[n::4]
    return whole
