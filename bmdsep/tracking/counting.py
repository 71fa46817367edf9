"""Tracking a known count of animals: all that differs when nobody is new and nobody goes for good.

`Identities` alone limits their number. The rest helps them to go to the right blobs.
"""

from collections.abc import Iterable
from math import inf

import numpy as np

from ..compute.arrays import Array
from .blobs import Blob
from .frame_linking import Linker
from .occlusion import Target
from .pieces import Pairs, PieceJoiner, joined
from .stitching import Ends, LinkPrior
from .time_spans import TimeSpans
from .tracklets import Tracklet

_LEAST = 0.25  # A blob of fewer typical areas is no animal.
_INCUMBENT = 1.3  # A newcomer must be so many times as strong as the one whose place it takes.
_FORCED = 1000.0  # The gain of any link, which is better than none.
_SOLID = 0.85  # An animal that fills less of its ellipse may have a thin part, such as a tail or a tether:
_THIN = 0.35  # one of under this share of its body's width.


class Identities:
    """The first `count` tracks are the animals. They never end, so later tracklets can only continue them."""

    def __init__(self, count: int) -> None:
        self._left = count

    def admit(self, tracklet: Tracklet, horizon: int) -> bool:
        """One too many loses all before the step `horizon`. An identity that comes free may take the rest."""
        track = tracklet.track
        assert track
        if self._left and not track.is_counted:
            self._left -= 1
            track.is_subject = track.is_counted = True
        if not track.is_counted:
            tracklet.observations = [seen for seen in tracklet.observations if seen.step >= horizon]
            tracklet.track = None
        return track.is_counted


class CountedJoiner(PieceJoiner):
    near = 0.7
    sharing = 1.0  # Animals are seen from above, and are of one size everywhere.

    def __init__(self, height: int, count: int) -> None:
        super().__init__(height)
        self._count = count

    def _whole_areas(self, areas: Array, pairs: Pairs, frames: list[slice]) -> Array:
        """An animal may always be in pieces: it is a cluster of close ones, up to its share of them all."""
        clusters = joined(pairs, areas, np.full(len(areas), np.inf))
        sums = np.bincount(clusters, areas, len(areas))
        for own in frames:
            sums[own] = np.minimum(sums[own], np.sort(sums[own])[-self._count :].sum() / self._count)
        return np.asarray(sums[clusters])


class CountedLinker(Linker):
    """Follows the strongest blobs, by the centres of their bodies."""

    def __init__(self, spans: TimeSpans, diagonal: float, count: int) -> None:
        super().__init__(spans, diagonal)
        self._count, self._mature = count, 0  # An animal need not prove itself.

    def add(self, step: int, blobs: list[Blob], settled: int) -> None:
        blobs = [blob for blob in blobs if blob.subjects >= _LEAST]
        for blob in blobs:
            if blob.solidity < _SOLID:
                blob.centre = _centre_of_body(blob)
        super().add(step, blobs, settled)

    def _to_follow(self, targets: list[Target], step: int) -> Iterable[int]:
        if len(targets) <= self._count:
            return range(len(targets))
        return sorted(range(len(targets)), key=lambda n: -_strength(targets[n], step))[: self._count]


class CountedPrior(LinkPrior):
    def __init__(self, spans: TimeSpans) -> None:
        super().__init__(spans)
        self.longest_gap = inf

    def linkable(self, tracklets: list[Tracklet]) -> list[Tracklet]:
        return tracklets

    def gains(self, ends: Ends, rows: Array, starts: Ends, columns: Array) -> Array:
        return np.full(len(rows), _FORCED)


def _strength(target: Target, step: int) -> float:
    """A reflection is fainter than its subject."""
    strength = target.area * target.last.blob.contrast * (_INCUMBENT if target.count > 1 else 1)
    return strength * (target.last.step == step)


def _centre_of_body(blob: Blob) -> complex:
    """The centroid of what lies deep within the outline, weighted by its depth."""
    from scipy.ndimage import distance_transform_edt

    left, top, right, bottom = map(int, blob.box)
    inside = np.zeros((bottom - top + 2, right - left + 2), np.bool_)
    for row, first, end, _ in (blob.runs - (top - 1, left - 1, left - 1, 0)).tolist():
        inside[row, first:end] = True
    depths = distance_transform_edt(inside)
    weights = np.maximum(depths - _THIN * depths.max(), 0)
    x, y = (
        np.average(np.arange(len(sums)), weights=sums) for sums in (weights.sum(axis=0), weights.sum(axis=1))
    )
    return complex(left - 1 + x, top - 1 + y)
