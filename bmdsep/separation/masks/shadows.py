"""Cast shadows: darker than the background, in its colour, and with its texture showing through."""

import numpy as np

from ...bmd.jit import kernel
from ...bmd.terms import Array
from .grid import blur
from .limits import Evidence
from .residual import Residual

BINS = 20  # Steps in which the ratio of frame to background is tallied.
DARKEST = 0.4  # No ratio below this is taken for a shadow.
SOFT = 0.65  # A clip with any shadows is allowed those down to this ratio.
SHOWS_THROUGH = 0.3  # Share of the background's texture that must survive, at some ratio.
LEAST_TEXTURE = 0.5  # Sum of squared log slopes below which a tally proves little.
LEAST_SHARE = 0.02  # Of the darkened pixels.
REACH = 4  # Pixels over which a slope is taken, which lifts faint texture above the noise.
OUTLINE = 0.15  # A log slope above this is an outline, not texture.
FADE = 0.1  # Range of ratios over which a pixel goes from shadow to object.
NEW_TEXTURE = (3.0, 1.5)  # Gray levels, and standard deviations, of texture that a shadow may add.
INSIDE = 0.6  # A pixel's texture counts once this share of its neighbours has changed too.
VOTE_RADIUS = 4
OBJECT_VOTE = 0.45


def tally_texture(residual: Residual, evidence: Evidence) -> Array:
    """By ratio: sums of frame slope times background slope, of the latter squared, and of pixels."""
    level = blur(residual.level, 1)
    ratio = blur(residual.level + residual.fine, 1) / level
    tally = np.zeros((3, BINS + 1))
    _tally(ratio, level, evidence.changed, evidence.untinted, tally)
    return tally


def shadow_depth(tally: Array) -> float | None:
    """The ratio of the clip's darkest shadows to the background, or None if it shows none.

    One pixel of a plain floor cannot tell a shadow from a gray object, but all those of a clip can:
    the regression of the frame's slopes on the background's is 1 under shadows and 0 under objects.
    """
    shared, texture, pixels = tally[:, :-2] + tally[:, 1:-1] + tally[:, 2:]
    ratios = np.arange(1, BINS) / BINS
    shaded = (shared > SHOWS_THROUGH * (texture + LEAST_TEXTURE)) & (pixels > LEAST_SHARE * pixels.sum())
    found = ratios[shaded & (ratios >= DARKEST)]
    return min(float(found[0]), SOFT) if len(found) else None


def without_shadows(residual: Residual, evidence: Evidence, variance: Array, depth: float) -> Array:
    """`evidence.changed`, less the pixels that could be shadow and whose neighbourhood agrees."""
    ratio = residual.fine / residual.level
    images = (ratio, blur(ratio, 1), residual.level, variance, evidence.changed, blur(evidence.changed, 2))
    results = np.empty((3, *ratio.shape), np.float32)
    _vote(*(image.ravel() for image in (*images, evidence.untinted)), depth, *results.reshape(3, -1))
    shadowy, for_object, voters = results
    _dismiss(
        *(
            a.ravel()
            for a in (evidence.changed, blur(for_object, VOTE_RADIUS), blur(voters, VOTE_RADIUS), shadowy)
        )
    )
    return shadowy


@kernel
def _tally(ratio: Array, level: Array, changed: Array, untinted: Array, tally: Array) -> None:
    height, width = ratio.shape
    half = REACH // 2
    for i in range(half, height - half):
        for k in range(half, width - half):
            if changed[i, k] < 0.5 or untinted[i, k] < 0.2 or ratio[i, k] >= 1:
                continue
            for down, across in ((half, 0), (0, half)):
                # (a - b) / mean(a, b) stands in for log(a / b).
                a, b = level[i + down, k + across], level[i - down, k - across]
                usual = 2 * (a - b) / (a + b)
                a, b = a * ratio[i + down, k + across], b * ratio[i - down, k - across]
                seen = 2 * (a - b) / (a + b)
                if abs(usual) < OUTLINE and abs(seen) < OUTLINE:
                    place = max(int(ratio[i, k] * BINS + 0.5), 0)
                    tally[0, place] += seen * usual
                    tally[1, place] += usual * usual
                    tally[2, place] += 1


@kernel
def _vote(
    change: Array,
    smooth_change: Array,
    level: Array,
    variance: Array,
    changed: Array,
    changed_around: Array,
    untinted: Array,
    depth: float,
    shadowy: Array,
    for_object: Array,
    voters: Array,
) -> None:
    """A pixel that cannot be shadow votes for an object; one that can, by the texture that it adds.

    The latter abstains on the outline of the change, where a shadow has an edge of its own.
    """
    zero, one = np.float32(0), np.float32(1)
    lowest, steepness = np.float32(depth - 1 - 0.75 * FADE), np.float32(1 / FADE)
    floor, factor, inside = (
        np.float32(NEW_TEXTURE[0] ** 2),
        np.float32(NEW_TEXTURE[1] ** 2),
        np.float32(INSIDE),
    )
    for n in range(len(change)):
        could = (
            min(max((change[n] - lowest) * steepness, zero), one) * untinted[n] * np.float32(change[n] < 0)
        )
        added = (change[n] - smooth_change[n]) * level[n]
        textured = added * added / (added * added + floor + factor * variance[n])
        sure = changed[n] * (one - could)
        unsure = changed[n] * could * max(changed_around[n] - inside, zero) / (one - inside)
        shadowy[n], for_object[n], voters[n] = could, sure + unsure * textured, sure + unsure


@kernel
def _dismiss(changed: Array, for_object: Array, voters: Array, shadowy: Array) -> None:
    """Turn `shadowy` into what is left of `changed`."""
    zero, half, one, few = np.float32(0), np.float32(0.5), np.float32(1), np.float32(1e-3)
    for n in range(len(changed)):
        vote = (for_object[n] + few) / (voters[n] + few + few)
        shadow = min(max(half + np.float32(4) * (np.float32(OBJECT_VOTE) - vote), zero), one)
        shadowy[n] = changed[n] * (one - shadowy[n] * shadow)
