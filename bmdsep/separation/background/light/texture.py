"""Telling a change of light from a subject: light keeps the texture beneath it, and a subject replaces it.

Images are on the grid, (channels, rows, columns). A *step* is the difference in log brightness between a cell
and the one below it or to its right.
"""

from typing import NamedTuple

import numpy as np

from ....compute.arrays import Array
from ...components import areas, find_runs, paint, totals
from ...grid import blur
from ..noise import BLACK, CHANGED, LEAST_NOISE, squared_difference, squared_tolerance

FAINT = 0.015  # A step under this, or under the noise, is no texture.
CONTRAST = 3.0  # Light may change a step by this factor, as stray light and tone curves do.
EDGE = 0.08  # A new step above this is the edge of something.
KEPT_SHARE = 0.62  # Of a region's steps, those that light keeps. A textured subject keeps a third by chance.
LEAST_KEPT = 12  # Fewer steps than this prove nothing.
SOFT_SHARE = 0.2  # A plain region is light if under this share of its outline is an edge.
STANDS_OUT = 0.3  # In log brightness, beyond twice the median change by light.
PLAINLY = 0.85  # With this share of a frame as expected, there is nothing to examine.


def compare_steps(frame: Array, plate: Array, noise: float) -> tuple[Array, Array, Array]:
    """For each cell, how many of its two steps the frame keeps from the plate, loses, and adds."""
    grays = np.stack([_gray(frame), _gray(plate)])
    logs, faint = np.log(grays), FAINT + 1.5 * noise / grays.min(axis=0)
    kept, lost, added = np.zeros((3, *faint.shape), np.float32)
    for axis, where in (1, np.s_[:-1]), (2, np.s_[:, :-1]):
        seen, own = np.diff(logs, axis=axis)
        now, before = np.abs(seen), np.abs(own)
        textured = before > faint[where]
        same = textured & (seen * own > 0) & (now < CONTRAST * before) & (before < CONTRAST * now)
        kept[where] += same
        lost[where] += textured & ~same
        added[where] += ~textured & (now > 2 * faint[where] + EDGE / 2)
    return kept, lost, added


def relit_cells(frame: Array, expected: Array, plate: Array, noise: float, limit: float = CHANGED) -> Array:
    """1 where the frame is `limit` tolerances from what is `expected`, but keeps the plate's texture."""
    changed = squared_difference(frame, expected) > limit**2 * squared_tolerance(expected, noise)
    if not changed.any():
        return changed.astype(np.float32)
    kept, lost, added = compare_steps(frame, plate, noise)
    edges, brighter = _edges(frame, expected), frame.sum(axis=0) > expected.sum(axis=0)
    # Subjects join a patch of light but often differ the other way, so the two signs are grouped apart.
    light = np.maximum(
        *(_relit_regions(changed & side, kept, lost + added, edges) for side in (brighter, ~brighter))
    )
    if not light.any():
        return light
    # Not the subjects that stand in that light. A dark one shows no texture either way, but stands out.
    against, depth = blur(lost + added - kept, 1), np.abs(np.log(_gray(frame) / _gray(expected)))
    stands_out = depth > 2 * np.median(depth[light > 0]) + STANDS_OUT
    return light * (against < np.where(stands_out, -0.5, 0.3))


def _relit_regions(changed: Array, kept: Array, replaced: Array, edges: Array) -> Array:
    """1 in the regions of `changed` that keep their texture, or that have none and fade out softly."""
    runs, count = find_runs(changed)
    inside = (blur(changed.astype(np.float32), 1) > 0.85).astype(np.float32)
    pro, contra = totals(kept * inside, runs, count), totals(replaced * inside, runs, count)
    textured = (pro >= LEAST_KEPT) & (pro > KEPT_SHARE * (pro + contra))
    sizes, outline = areas(runs, count), totals(1 - inside, runs, count)
    plain = (contra < 0.1 * sizes) & (contra <= pro + LEAST_KEPT) & (sizes > 2 * outline)
    soft = totals((1 - inside) * edges, runs, count) < SOFT_SHARE * outline
    return paint(np.zeros_like(inside), runs, textured | (plain & soft))


def _edges(frame: Array, expected: Array) -> Array:
    """Where the ratio of the two images jumps."""
    ratio = np.log((np.maximum(frame, 0) + np.float32(BLACK)) / (np.maximum(expected, 0) + np.float32(BLACK)))
    jumps = np.zeros(frame.shape[1:], np.float32)
    jumps[:-1] += np.abs(np.diff(ratio, axis=1)).max(axis=0) > EDGE
    jumps[:, :-1] += np.abs(np.diff(ratio, axis=2)).max(axis=0) > EDGE
    return blur(jumps, 1) > 0.2


def _gray(image: Array) -> Array:
    return np.maximum(image.mean(axis=0), 0) + np.float32(BLACK)


class Agreement(NamedTuple):
    """How a frame agrees with its background, as shares."""

    kept: float  # Of the background's texture.
    visible: float  # Of the cells: those that show the background, in patches too large for chance.

    @classmethod
    def of(cls, frame: Array, expected: Array, noise: float) -> "Agreement":
        gap = blur((frame - expected).mean(axis=0), 1)  # Blurred, noise cancels and another scene does not.
        close = gap * gap < CHANGED**2 * squared_tolerance(expected, max(noise / 3, LEAST_NOISE))
        if (share := float(close.mean())) > PLAINLY:
            return cls(1.0, share)
        kept, lost, added = compare_steps(frame, expected, noise)
        visible = (blur(kept - 2 * (lost + added), 3) > 0.05) | (blur(close.astype(np.float32), 4) > 0.95)
        return cls(float(kept.sum() + 1) / float((kept + lost).sum() + 1), float(visible.mean()))


def contrast_change(frame: Array, expected: Array, noise: float) -> float:
    """The log of the factor by which a frame's texture is stronger than expected, if it is one factor."""
    seen, own = (np.diff(image.mean(axis=0)[::2], axis=1) for image in (frame, expected))
    textured = np.abs(own) > 4 * noise
    if textured.sum() < 8 * LEAST_KEPT:
        return 0.0
    low, middle, high = np.percentile(seen[textured] / own[textured], [25, 50, 75])
    return abs(float(np.log(middle))) if high - low < middle / 2 else 0.0
