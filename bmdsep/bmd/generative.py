"""The paper's generative model: rectangles of constant brightness over a still background."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Array
from .factors import Terms


@dataclass(frozen=True)
class Movers:
    """What one term can hold: in each frame, a rectangle for every pair of a top and a left edge.

    So one top with two lefts is two objects side by side, and costs no more than one object.
    """

    value: float
    size: tuple[int, int]  # Height and width.
    tops: Array  # (frames,) or (frames, count)
    lefts: Array


def moving_rectangles(background: Array, groups: Sequence[Movers]) -> Terms:
    """The clip as an exact BMD of 1 + len(groups) terms, as long as the groups don't overlap.

    `background` is (channels, height, width). A group's image is its value minus the background, and
    its gains mark the rows and columns that it covers.
    """
    channels, height, width = background.shape
    terms = Terms.still(background, len(groups[0].tops))
    for group in groups:
        image = (group.value - background.astype(np.float32))[:, None]
        rows, columns = (
            _covered(group.tops, group.size[0], height),
            _covered(group.lefts, group.size[1], width),
        )
        terms = terms.plus(
            Terms(image, np.tile(rows, (channels, 1, 1, 1)), np.tile(columns, (channels, 1, 1, 1)))
        )
    return terms


def _covered(edges: Array, extent: int, size: int) -> Array:
    offsets = np.arange(size) - np.reshape(edges, (len(edges), -1, 1))
    return np.asarray(((offsets >= 0) & (offsets < extent)).any(axis=1), np.float32)
