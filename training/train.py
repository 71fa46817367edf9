"""Train the masks' network on generated footage, and write its weights into the package.

python training/train.py [--clips N] [--steps N] [--resume]
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from examples import UNIT, examples, film
from gradients import add_gradient, as_groups, as_matrix, mirrored
from textures import Array, Dice

from bmdsep.separation.masks import network
from bmdsep.separation.masks.cues import CUES

WEIGHTS = Path(network.__file__).with_name("weights.npy")
BATCH = 6
RATE = 0.012
MOMENTUM = 0.9
DECAY = 0.01
USUAL_LOSS = 0.04
MIDDLE = 0.35  # About the mean of a cue. Training takes it off, and the first biases then take it in.


def first_weights(dice: Dice) -> list[Array]:
    """A matrix for each layer, scaled as He and others advise for rectifiers."""
    shapes = [(layer.inputs * layer.taps + 1, layer.outputs) for layer in network.LAYERS]
    matrices = [dice.normal(0, (1.5 / shape[0]) ** 0.5, shape).astype(np.float32) for shape in shapes]
    matrices[0] *= 3
    for matrix in matrices:
        matrix[-1] = 0.05
    return matrices


def orthogonal(matrix: Array) -> Array:
    """With its singular values brought near 1, as in the Muon optimiser (Jordan and others)."""
    squares, axes = np.linalg.eigh(matrix.T @ matrix)
    return matrix @ (axes / np.sqrt(np.abs(squares) + 1e-4 * squares[-1] + 1e-20)) @ axes.T


def varied(example: Array, dice: Dice) -> Array:
    """Mirrored or turned, and at times cut to a window, as the detector cuts frames."""
    example = example[:, :, :: dice.sign()]
    if dice.chance(0.25):
        height, width = network.STRIDE * dice.integers(2, 6, 2)
        example = dice.crop(example.transpose(1, 2, 0), height, width).transpose(2, 0, 1)
    return example.transpose(0, 2, 1) if dice.chance(0.1) else example


def train(data: Sequence[Array], matrices: list[Array], steps: int, rate: float = RATE) -> None:
    """Improve `matrices` in place. The rate rises briefly, and then falls evenly to nothing."""
    dice, losses = Dice(len(data), steps), []
    hardness = np.ones(len(data))  # An example that has been learnt comes up less often.
    speeds = [np.zeros_like(matrix) for matrix in matrices]
    for step in range(steps):
        weights, sums = [as_groups(m) for m in matrices], [np.zeros_like(m) for m in matrices]
        backward = mirrored(weights)
        for n in np.searchsorted(np.cumsum(hardness), dice.random(BATCH) * hardness.sum()):
            example = varied(data[n], dice) * np.float32(1 / UNIT)
            example[:CUES] -= MIDDLE
            losses.append(add_gradient(weights, backward, example[:CUES], example[CUES:], sums))
            hardness[n] = np.clip(losses[-1] / USUAL_LOSS, 0.05, 2) ** 0.6
        schedule = rate * min((step + 1) / 50, 1 - step / steps)
        norm = np.sqrt(sum(np.square(total).sum() for total in sums))
        for matrix, speed, total in zip(matrices, speeds, sums, strict=True):
            total /= max(norm, 1)  # One odd example must not steer many steps.
            speed *= MOMENTUM
            speed += total
            matrix -= schedule * (orthogonal(total + MOMENTUM * speed) + DECAY * matrix)
        if (step + 1) % 500 == 0:
            print(f"step {step + 1}: loss {np.mean(losses[-500 * BATCH :]):.4f}", flush=True)


def save(matrices: Sequence[Array]) -> None:
    first = matrices[0].copy()
    first[-1] -= MIDDLE * first[:-1].sum(axis=0)
    np.save(
        WEIGHTS, np.concatenate([as_groups(m).ravel() for m in (first, *matrices[1:])]).astype(np.float16)
    )


def saved() -> list[Array]:
    matrices = [as_matrix(weights).copy() for weights in network.trained()]
    matrices[0][-1] += MIDDLE * matrices[0][:-1].sum(axis=0)
    return matrices


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clips", type=int, default=3000, help="each takes 1.4 MB of memory")
    parser.add_argument("--steps", type=int, default=12000)
    parser.add_argument("--resume", action="store_true", help="start from the package's weights")
    options = parser.parse_args()
    data = [example for seed in range(options.clips) for example in examples(film(seed), Dice(seed, 2))]
    matrices = saved() if options.resume else first_weights(Dice(0))
    train(data, matrices, options.steps)
    save(matrices)


if __name__ == "__main__":
    main()
