"""Telling a change of light from a subject: light keeps the texture beneath it, and a subject replaces it.

Images are on the grid, (channels, rows, columns).
"""

from typing import NamedTuple

import numpy as np

from ....compute.arrays import Array
from ...components import areas, find_runs, paint, totals
from ...grid import blur
from ..noise import LEAST_NOISE, distance, tolerance

DIFFER, SLIGHTLY = 3.0, 1.7  # Tolerances past which a cell has changed, and has changed slightly.
BLACK = 8.0  # Gray levels added before taking logarithms, since ratios near black are all noise.
FAINT = 0.015  # A step in log brightness under this, or under the noise, is no texture.
CONTRAST = 3.0  # Light may change a step by this factor, as stray light and tone curves do.
OUTLINE = 0.08  # A new step in log brightness above this is the edge of something.
KEPT_SHARE = 0.62  # Of a region's steps, those that light keeps. A textured subject keeps a third by chance.
LEAST_KEPT = 12  # Fewer steps than this prove nothing.
SOFT_SHARE = 0.2  # A plain region is light if under this share of its rim is an edge...
WIDE_SHARE = 0.4  # ...or if it covers this share of the scene.
FAINTLY = 6.0  # Tolerances, under which scattered cells may be light by the texture around them.
STANDS_OUT = 0.3  # In log brightness, beyond twice the usual change by light.
PLAINLY = 0.85  # With this share of a frame as expected, there is nothing to examine.


def misfit(frame: Array, expected: Array, noise: float) -> Array:
    """The squared difference of each cell, in tolerances."""
    return distance(frame, expected) / tolerance(expected, noise)


def steps(frame: Array, plate: Array, noise: float) -> tuple[Array, Array, Array]:
    """For each cell, how many of its two steps the frame keeps from the plate, loses, and adds."""
    grays = np.stack([_gray(frame), _gray(plate)])
    logs, faint = np.log(grays), FAINT + 1.5 * noise / grays.min(axis=0)
    kept, lost, added = np.zeros((3, *faint.shape), np.float32)
    for axis, where in (1, np.s_[:-1]), (2, np.s_[:, :-1]):
        seen, usual = np.diff(logs, axis=axis)
        now, before = np.abs(seen), np.abs(usual)
        textured = before > faint[where]
        same = textured & (seen * usual > 0) & (now < CONTRAST * before) & (before < CONTRAST * now)
        kept[where] += same
        lost[where] += textured & ~same
        added[where] += ~textured & (now > 2 * faint[where] + OUTLINE / 2)
    return kept, lost, added


def relit(frame: Array, expected: Array, plate: Array, noise: float, limit: float = DIFFER) -> Array:
    """1 where the frame differs from what is `expected` by light alone, judged by the texture of `plate`."""
    far = misfit(frame, expected, noise)
    changed = (far > limit**2).astype(np.float32)
    if not changed.any():
        return changed
    kept, lost, added = steps(frame, plate, noise)
    against, brighter = lost + added, frame.sum(axis=0) > expected.sum(axis=0)
    light = _light_regions(changed, kept, against, _outline(frame, expected))
    for side in brighter, ~brighter:  # Subjects join a patch of light, but many of them differ the other way.
        light = np.maximum(light, _light_regions(changed * side, kept, against, None))
    if limit < DIFFER:  # A change of contrast, as by stray light, leaves no solid regions.
        light = np.maximum(light, changed * (far < FAINTLY**2) * (blur(kept - 4 * against, 2) > 0.3))
    if not light.any():
        return light
    # Not the subjects that stand in that light. A dark one shows no texture either way, but stands out.
    doubt, depth = blur(against - kept, 1), np.abs(np.log(_gray(frame) / _gray(expected)))
    stands_out = depth > 2 * np.median(depth[light > 0]) + STANDS_OUT
    return light * (doubt < np.where(stands_out, -0.5, 0.3))


def _gray(image: Array) -> Array:
    return np.maximum(image.mean(axis=0), 0) + np.float32(BLACK)


def _light_regions(changed: Array, kept: Array, against: Array, outline: Array | None) -> Array:
    """1 in the regions that keep their texture, or given their `outline`, that have none and fade out."""
    inside = (blur(changed, 1) > 0.85).astype(np.float32)
    runs, count = find_runs(changed > 0)
    pro, contra = totals(kept * inside, runs, count), totals(against * inside, runs, count)
    light = (pro >= LEAST_KEPT) & (pro > KEPT_SHARE * (pro + contra))
    if outline is not None:
        rim, sizes = changed - inside * changed, areas(runs, count)
        edge, length = totals(rim * outline, runs, count), totals(rim, runs, count)
        plain = (contra < 0.1 * sizes) & (contra <= pro + LEAST_KEPT) & (sizes > 2 * length)
        light |= plain & ((edge < SOFT_SHARE * length) | (sizes > WIDE_SHARE * changed.size))
    return paint(np.zeros_like(changed), runs, light)


class Agreement(NamedTuple):
    """How a frame agrees with its background, as shares."""

    close: float  # Of the cells: those that are as expected.
    kept: float  # Of the background's texture.
    relit: float  # Of the texture where the frame differs: that which is the background's.
    shown: float  # Of the cells: those in which the scene shows, in patches too large for chance.

    @classmethod
    def of(cls, frame: Array, expected: Array, noise: float, seen: Array | None) -> "Agreement":
        where = np.s_[...] if seen is None or not seen.any() else seen
        # Blurred, noise cancels and another scene does not.
        gap = blur((frame - expected).mean(axis=0), 1)
        close = (gap * gap < DIFFER**2 * tolerance(expected, max(noise / 3, LEAST_NOISE))).astype(np.float32)
        if (share := float(close[where].mean())) > PLAINLY:
            return cls(share, 1.0, 0.0, share)
        kept, lost, added = steps(frame, expected, noise)
        shown = (blur(kept - 2 * (lost + added), 3) > 0.05) | (blur(close, 4) > 0.95)
        texture = float(kept[where].sum() + 1) / float((kept + lost)[where].sum() + 1)
        changed = 1 - close
        lit = float((kept * changed).sum()) / float(((kept + lost + added) * changed).sum() + LEAST_KEPT)
        return cls(share, texture, lit, float(shown[where].mean()))


def contrast_change(frame: Array, expected: Array, noise: float) -> float:
    """The log of the factor by which a frame's texture is stronger than expected, if it is one factor."""
    seen, usual = (np.diff(image.mean(axis=0)[::2], axis=1) for image in (frame, expected))
    textured = np.abs(usual) > 4 * noise
    if textured.sum() < 8 * LEAST_KEPT:
        return 0.0
    low, middle, high = np.percentile(seen[textured] / usual[textured], [25, 50, 75])
    return abs(float(np.log(middle))) if high - low < middle / 2 else 0.0


def _outline(frame: Array, expected: Array) -> Array:
    """Where the ratio of the two images jumps."""
    ratio = np.log((np.maximum(frame, 0) + np.float32(BLACK)) / (np.maximum(expected, 0) + np.float32(BLACK)))
    jumps = np.zeros(frame.shape[1:], np.float32)
    jumps[:-1] += np.abs(np.diff(ratio, axis=1)).max(axis=0) > OUTLINE
    jumps[:, :-1] += np.abs(np.diff(ratio, axis=2)).max(axis=0) > OUTLINE
    return blur(jumps, 1) > 0.2
