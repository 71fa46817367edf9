"""The blobs of some frames: their masks' connected components, with the pieces of one subject put together.

Several frames are measured at once, as NumPy's calls would cost more than their work on one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..compute.arrays import Array
from ..separation.components import areas, find_runs, totals
from ..separation.grid import GOLDEN
from ..settings.separating import MOST_SUBJECTS
from .appearance import colour_bins, histograms
from .pieces import PieceJoiner

Box = tuple[float, float, float, float]  # The left and top pixels, and one past the right and bottom ones.
_POINTS = 96  # Pixels that stand for a blob, when its colours are counted and when it is shared out.


@dataclass(slots=True)
class Blob:
    centre: complex  # Points and velocities are x + iy throughout.
    box: Box
    area: float
    covariance: Array  # Of its pixels: xx, xy and yy.
    histogram: Array
    solidity: float  # The share of the ellipse of its covariance that it fills.
    contrast: float  # The mean difference from the background, in gray levels.
    subjects: float  # Its area, in those of a typical subject at that place.
    area_in_roi: float
    at_edge: bool  # Of the frame.
    points: Array  # float32 (points, 2): x and y of pixels from all over it...
    colours: Array  # ...and their bins: see `colour_bins`.
    runs: Array


class Components(NamedTuple):
    """One frame, with the runs of its mask's largest MOST_SUBJECTS components."""

    runs: Array
    found: int  # How many components there were.
    frame: Array
    background: Array

    @classmethod
    def of(cls, mask: Array, frame: Array, background: Array) -> "Components":
        rows = np.flatnonzero(mask.max(axis=1))
        if not len(rows):
            return cls(np.empty((0, 4), np.int64), 0, frame, background)
        runs, found = find_runs(mask[rows[0] : rows[-1] + 1])
        runs[:, 0] += rows[0]
        if found > MOST_SUBJECTS:
            runs[:, 3] = np.argsort(np.argsort(-areas(runs, found), kind="stable"))[runs[:, 3]]
            runs = runs[runs[:, 3] < MOST_SUBJECTS]
        return cls(runs, found, frame, background)


def find_blobs(frames: Sequence[Components], joiner: PieceJoiner, roi: Array | None) -> list[list[Blob]]:
    """Those of each frame. `roi` is float32, of 0 and 1."""
    firsts = np.cumsum([0, *(min(one.found, MOST_SUBJECTS) for one in frames)])
    if not firsts[-1]:
        return [[] for _ in frames]
    runs = np.concatenate([one.runs for one in frames])
    runs[:, 3] += np.repeat(firsts[:-1], [len(one.runs) for one in frames])
    runs, starts, boxes, sizes = _grouped(runs)
    labels = joiner.join(boxes, sizes, firsts.tolist())
    if len(kept := np.unique(labels)) < len(labels):
        runs[:, 3], firsts = np.searchsorted(kept, labels)[runs[:, 3]], np.searchsorted(kept, firsts)
        runs, starts, boxes, sizes = _grouped(runs)
    centres, covariances = _moments(runs, starts, sizes)
    solidity = sizes / (4 * np.pi * np.sqrt(covariances[:, 0] * covariances[:, 2] - covariances[:, 1] ** 2))
    at_edge = np.minimum(boxes[:, :2], frames[0].frame.shape[:0:-1] - boxes[:, 2:]).min(axis=1) <= 1

    owners, x, y = _sample(runs, sizes)
    edges = np.searchsorted(owners, np.arange(len(sizes) + 1))
    cuts = [(one, slice(*edges[firsts[j : j + 2]])) for j, one in enumerate(frames)]
    values = np.hstack([one.frame[:, y[cut], x[cut]] for one, cut in cuts], dtype=np.float32)
    under = np.hstack([one.background[:, y[cut], x[cut]] for one, cut in cuts], dtype=np.float32)
    contrasts = np.bincount(owners, np.abs(values - under).mean(axis=0)) / np.diff(edges)
    colours, points = colour_bins(values), np.stack([x, y], axis=1).astype(np.float32)
    heights = (y - boxes[owners, 1]) / (boxes[:, 3] - boxes[:, 1])[owners]
    subjects = sizes / joiner.typical_area(centres.imag)
    in_roi = sizes if roi is None else totals(roi, runs, len(sizes))

    columns = zip(
        centres.tolist(),
        map(tuple, boxes.tolist()),
        sizes.tolist(),
        covariances,
        histograms(colours, heights, owners, len(sizes)),
        *(part.tolist() for part in (solidity, contrasts, subjects, in_roi, at_edge)),
        *([part[start:stop] for start, stop in pairwise(edges.tolist())] for part in (points, colours)),
        [runs[start:stop] for start, stop in pairwise([*starts.tolist(), len(runs)])],
        strict=True,
    )
    blobs = [Blob(*fields) for fields in columns]
    return [blobs[firsts[j] : firsts[j + 1]] for j in range(len(frames))]


def _grouped(runs: Array) -> tuple[Array, Array, Array, Array]:
    """The runs in order of their blobs; and each blob's first run, box and area."""
    runs = runs[np.argsort(runs[:, 3], kind="stable")]
    starts = np.searchsorted(runs[:, 3], np.arange(runs[-1, 3] + 1))
    low, high = np.minimum.reduceat(runs[:, 1], starts), np.maximum.reduceat(runs[:, 2], starts)
    boxes = np.stack(
        [low, np.minimum.reduceat(runs[:, 0], starts), high, np.maximum.reduceat(runs[:, 0], starts) + 1],
        axis=1,
    )
    return runs, starts, boxes.astype(float), np.add.reduceat(runs[:, 2] - runs[:, 1], starts).astype(float)


def _moments(runs: Array, starts: Array, sizes: Array) -> tuple[Array, Array]:
    """Each blob's centroid and covariance, with a pixel as a unit square."""
    y, lengths, x = runs[:, 0], runs[:, 2] - runs[:, 1], (runs[:, 1] + runs[:, 2] - 1) / 2
    terms = np.stack([x, y, x * x + lengths * lengths / 12, x * y, y * y + 1 / 12])
    means = (np.add.reduceat(terms * lengths, starts, axis=1) / sizes).T
    return means[:, 0] + 1j * means[:, 1], means[:, 2:] - means[:, [0, 0, 1]] * means[:, [0, 1, 1]]


def _sample(runs: Array, sizes: Array) -> tuple[Array, Array, Array]:
    """The blob, x and y of up to _POINTS pixels of each blob, at uneven steps that follow no row."""
    counts = np.minimum(sizes, _POINTS).astype(np.int64)
    owners = np.repeat(np.arange(len(sizes)), counts)
    nth = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    steps = np.arange(_POINTS) + np.arange(_POINTS) * GOLDEN % 1
    pixels = (steps[nth] * (sizes / counts)[owners] + (np.cumsum(sizes) - sizes)[owners]).astype(np.int64)
    ends = np.cumsum(runs[:, 2] - runs[:, 1])
    run = np.searchsorted(ends, pixels, side="right")
    return owners, runs[run, 2] - (ends[run] - pixels), runs[run, 0]
