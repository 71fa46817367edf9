"""The blobs of one mask: its connected components, with the pieces of one subject put together."""

from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Array
from ..separation.components import find_runs, totals
from ..separation.grid import GOLDEN
from ..settings.separating import MOST_SUBJECTS
from .appearance import colour_bins, histograms
from .sizes import TypicalSize

_POINTS = 128  # Pixels that stand for a blob, when its colours are counted and when it is shared out.
# A blob's side is that of a square of its area.
_NEAR = 0.35, 0.7  # Pieces so many sides apart, without a count and with one, may be one subject...
_ONE_SUBJECT = 1.35  # ...if together they have at most this many typical areas...
_SCRAP = 0.15  # ...or if one has under this share of the other's.
_SOLID = 0.45  # A blob that fills less of its ellipse has a thin part, such as a tail or a tether.


@dataclass(slots=True)
class Blob:
    centre: Array  # x and y.
    box: Array  # The left and top pixels, and one past the right and bottom ones.
    area: float
    covariance: Array  # Of its pixels: xx, xy and yy.
    points: Array  # float32 (points, 2): x and y of pixels from all over it...
    colours: Array  # ...and their bins: see `colour_bins`.
    histogram: Array
    solidity: float  # The share of the ellipse of its covariance that it fills.
    contrast: float  # The mean difference from the background, in gray levels.
    subjects: float  # Its area, in those of a typical subject at that place.
    watched: float  # Its area within the regions of interest.
    at_edge: bool  # Of the frame.


def find_blobs(
    mask: Array, frame: Array, background: Array, typical: TypicalSize, roi: Array | None
) -> tuple[list[Blob], int]:
    """The largest MOST_SUBJECTS, and how many components there were. `roi` is float32, of 0 and 1."""
    rows = np.flatnonzero(mask.max(axis=1))
    if not len(rows):
        return [], 0
    runs, found = find_runs(mask[rows[0] : rows[-1] + 1])
    runs[:, 0] += rows[0]
    if found > MOST_SUBJECTS:
        rank = np.argsort(np.argsort(-np.bincount(runs[:, 3], runs[:, 2] - runs[:, 1]), kind="stable"))
        runs[:, 3] = rank[runs[:, 3]]
        runs = runs[runs[:, 3] < MOST_SUBJECTS]
    runs, starts, boxes, areas = _grouped(runs)
    labels = _join_pieces(boxes, areas, typical)
    if labels.max() + 1 < len(labels):
        runs[:, 3] = labels[runs[:, 3]]
        runs, starts, boxes, areas = _grouped(runs)
    centres, covariances = _moments(runs, starts, areas)
    owners, x, y = _sample(runs, areas)
    values = frame[:, y, x].astype(np.float32)
    sizes = np.bincount(owners)
    contrasts = np.bincount(owners, np.abs(values - background[:, y, x]).mean(axis=0)) / sizes
    colours, points = colour_bins(values), np.stack([x, y], axis=1).astype(np.float32)
    heights = (y - boxes[owners, 1]) / (boxes[:, 3] - boxes[:, 1])[owners]
    looks = histograms(colours, heights, owners, len(areas))
    subjects = areas / typical.at(centres[:, 1])
    watched = areas if roi is None else totals(roi, runs, len(areas))
    solidity = areas / (4 * np.pi * np.sqrt(covariances[:, 0] * covariances[:, 2] - covariances[:, 1] ** 2))
    at_edge = (np.minimum(boxes[:, :2], mask.shape[::-1] - boxes[:, 2:]).min(axis=1) <= 1).tolist()
    edges = [0, *np.cumsum(sizes).tolist()]
    blobs = []
    for n in range(len(areas)):
        own = slice(edges[n], edges[n + 1])
        shape = centres[n], boxes[n], float(areas[n]), covariances[n]
        numbers = float(solidity[n]), float(contrasts[n]), float(subjects[n]), float(watched[n])
        blobs.append(Blob(*shape, points[own], colours[own], looks[n], *numbers, at_edge[n]))
        if solidity[n] < _SOLID:
            _centre_on_body(blobs[-1])
    return blobs, found


def _grouped(runs: Array) -> tuple[Array, Array, Array, Array]:
    """The runs in order of their blobs; and each blob's first run, box and area."""
    runs = runs[np.argsort(runs[:, 3], kind="stable")]
    starts = np.searchsorted(runs[:, 3], np.arange(runs[-1, 3] + 1))
    low, high = np.minimum.reduceat(runs, starts), np.maximum.reduceat(runs, starts)
    boxes = np.stack([low[:, 1], low[:, 0], high[:, 2], high[:, 0] + 1], axis=1).astype(float)
    return runs, starts, boxes, np.add.reduceat(runs[:, 2] - runs[:, 1], starts).astype(float)


def _join_pieces(boxes: Array, areas: Array, typical: TypicalSize) -> Array:
    """A label for each component. The nearest pairs are joined first."""
    apart = np.maximum(boxes[:, None, :2] - boxes[:, 2:], boxes[:, :2] - boxes[:, None, 2:]).max(axis=2)
    gaps = apart / np.sqrt(np.maximum(areas[:, None], areas))
    first, second = np.nonzero(gaps < _NEAR[bool(typical.count)])
    pairs = sorted((gaps[a, b], a, b) for a, b in zip(first.tolist(), second.tolist(), strict=True) if a < b)
    rows, labels = (boxes[:, 1] + boxes[:, 3]) / 2, np.arange(len(areas))
    for _, a, b in pairs:
        labels[labels == labels[b]] = labels[a]
    typical.add(rows, labels, areas)
    labels, sums, limits = np.arange(len(areas)), areas.copy(), _ONE_SUBJECT * typical.at(rows)
    for _, a, b in pairs:
        a, b = labels[a], labels[b]
        if a != b and (sums[a] + sums[b] <= limits[a] or min(sums[[a, b]]) < _SCRAP * max(sums[[a, b]])):
            labels[labels == b], sums[a] = a, sums[a] + sums[b]
    return np.unique(labels, return_inverse=True)[1] if pairs else labels


def _moments(runs: Array, starts: Array, areas: Array) -> tuple[Array, Array]:
    """Each blob's centroid and covariance, with a pixel as a unit square."""
    y, lengths, x = runs[:, 0], runs[:, 2] - runs[:, 1], (runs[:, 1] + runs[:, 2] - 1) / 2
    terms = np.stack([x, y, x * x + lengths * lengths / 12, x * y, y * y + 1 / 12], axis=1)
    means = np.add.reduceat(terms * lengths[:, None], starts) / areas[:, None]
    return means[:, :2], means[:, 2:] - means[:, [0, 0, 1]] * means[:, [0, 1, 1]]


def _sample(runs: Array, areas: Array) -> tuple[Array, Array, Array]:
    """The blob, x and y of up to _POINTS pixels of each blob, at uneven steps that follow no row."""
    counts = np.minimum(areas, _POINTS).astype(np.int64)
    owners = np.repeat(np.arange(len(areas)), counts)
    nth = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    pixels = (
        (nth + nth * GOLDEN % 1) * (areas / counts)[owners] + (np.cumsum(areas) - areas)[owners]
    ).astype(int)
    ends = np.cumsum(runs[:, 2] - runs[:, 1])
    run = np.searchsorted(ends, pixels, side="right")
    return owners, runs[run, 2] - (ends[run] - pixels), runs[run, 0]


def _centre_on_body(blob: Blob) -> None:
    """The body is where the blob's pixels lie thickest."""
    x, y = blob.points.T
    density = (np.square(x[:, None] - x) + np.square(y[:, None] - y) < blob.area / 8).sum(axis=1)
    body = blob.points[density > 0.6 * density.max()]
    blob.centre = body.mean(axis=0, dtype=float)
