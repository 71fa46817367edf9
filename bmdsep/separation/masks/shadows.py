"""Cast shadows and patches of light: the background's colour and texture, at another brightness.

One pixel of a plain floor cannot tell a shadow from a gray object, but many together can: the regression
of the frame's log slopes on the background's is 1 under a shadow and 0 under an object.

`level` is the background's brightness and `fine` the frame's less that, as in `Residual`.
"""

import numpy as np

from ...compute.arrays import Array
from ...compute.jit import kernel
from ..grid import blur
from ..regions import find_runs, paint

Shades = tuple[float, float]  # The least and greatest ratio of frame to background that is only light.

STEPS = 20  # Ratios are tallied in bins of 1 / STEPS, from 0 to 2.
EXTREMES = (0.4, 1.9)  # No ratio beyond these is taken for light.
SOFT = 0.65  # A clip with any shadows is allowed those down to this ratio.
SHOWS_THROUGH = (0.3, 0.4)  # The share of the background's texture that proves shadow, and light.
HIDDEN = 0.1  # The share below which a region is an object after all.
LEAST_TEXTURE = 0.5  # A sum of squared log slopes below this proves little.
LEAST_SHARE = 0.02  # Of the tallied pixels, those that a ratio needs.
REACH = 2  # Slopes span this many pixels each way, which lifts faint texture above the noise.
OUTLINE = 0.15  # A log slope above this is an outline, not texture.
FADE = 0.1  # The range of ratios over which a pixel goes from shadow to object.
NEW_TEXTURE = (3.0, 1.5)  # Gray levels, and standard deviations, of texture that a shadow may add.
INSIDE = 0.6  # A pixel's texture counts once this share of its neighbours has changed too.
VOTE_RADIUS = 4
OBJECT_VOTE = 0.45


def tally_texture(changed: Array, level: Array, fine: Array, untinted: Array) -> Array:
    """For each ratio, the sums of `_tally` over the untinted pixels inside changed regions."""
    bins = np.minimum((1 + blur(fine / level, 1)) * STEPS + 0.5, 2 * STEPS)
    bins[(untinted < 0.2) | ~_interior(changed)] = -1
    return _tally(level, fine, bins, 2 * STEPS + 1)


def learn_shades(tally: Array) -> Shades | None:
    """The ratios at which a clip's texture shows through, from its tally. None if there are none."""
    shared, texture, pixels = tally[:, :-2] + tally[:, 1:-1] + tally[:, 2:]
    ratios = np.arange(1, 2 * STEPS) / STEPS
    shown = shared / (texture + LEAST_TEXTURE) * (pixels > LEAST_SHARE * pixels.sum())
    dark = ratios[(shown > SHOWS_THROUGH[0]) & (ratios >= EXTREMES[0]) & (ratios < 1)]
    bright = ratios[(shown > SHOWS_THROUGH[1]) & (ratios <= EXTREMES[1]) & (ratios > 1)]
    if not len(dark) and not len(bright):
        return None
    return float(dark.min(initial=SOFT)) if len(dark) else 1.0, float(bright.max(initial=1))


def without_shadows(
    changed: Array, level: Array, fine: Array, variance: Array, untinted: Array, shades: Shades
) -> Array:
    """`changed`, less the pixels that could be only light and whose neighbourhood agrees."""
    change = fine / level
    images = (change, blur(change, 1), level, variance, changed, blur(changed, 2), untinted)
    ballots = np.empty((3, *change.shape), np.float32)
    _vote(*(image.ravel() for image in images), *shades, *ballots.reshape(3, -1))
    could, for_object, voters = ballots
    vote = (blur(for_object, VOTE_RADIUS) + 1e-3) / (blur(voters, VOTE_RADIUS) + 2e-3)
    shadow = could * np.clip(0.5 + 4 * (OBJECT_VOTE - vote), 0, 1)

    # A plain object adds no texture, so it loses the vote; but over its whole area it is seen to hide some.
    runs, count = find_runs(shadow * changed > 0.5)
    regions = paint(np.full_like(change, -1), runs, np.arange(count))
    regions[~_interior(changed)] = -1
    shared, texture, _ = _tally(level, fine, regions, count)
    hides = (texture > LEAST_TEXTURE) & (shared < HIDDEN * texture)
    shadow[paint(np.zeros_like(change), runs, hides) > 0] = 0
    return changed * (1 - shadow)


def _interior(changed: Array) -> Array:
    """Where a slope does not reach the outline of the change."""
    return blur(changed, REACH + 1) > 0.85


def _tally(level: Array, fine: Array, places: Array, count: int) -> Array:
    """Sums, (3, count), of frame slope times background slope, of the latter squared, and of slopes.

    `places` says to which sum each pixel adds, or is negative.
    """
    sums = np.zeros((3, count))
    _add_slopes(blur(level + fine, 1), blur(level, 1), places, sums)
    return sums


@kernel
def _add_slopes(frame: Array, background: Array, places: Array, sums: Array) -> None:
    height, width = places.shape
    for i in range(REACH, height - REACH):
        for k in range(REACH, width - REACH):
            if places[i, k] < 0:
                continue
            for down, across in ((REACH, 0), (0, REACH)):
                # (a - b) / mean(a, b) stands in for log(a / b).
                a, b = background[i + down, k + across], background[i - down, k - across]
                usual = 2 * (a - b) / (a + b)
                a, b = frame[i + down, k + across], frame[i - down, k - across]
                seen = 2 * (a - b) / (a + b)
                if abs(usual) < OUTLINE and abs(seen) < OUTLINE:
                    place = int(places[i, k])
                    sums[0, place] += seen * usual
                    sums[1, place] += usual * usual
                    sums[2, place] += 1


@kernel
def _vote(
    change: Array,
    smooth_change: Array,
    level: Array,
    variance: Array,
    changed: Array,
    changed_around: Array,
    untinted: Array,
    darkest: float,
    brightest: float,
    could: Array,
    for_object: Array,
    voters: Array,
) -> None:
    """A pixel that cannot be shadow votes for an object; one that `could`, by the texture that it adds.

    The latter abstains on the outline of the change, where a shadow has an edge of its own.
    """
    zero, one, steepness = np.float32(0), np.float32(1), np.float32(1 / FADE)
    lowest, highest = np.float32(darkest - 1 - 0.75 * FADE), np.float32(brightest - 1 + 0.25 * FADE)
    floor, factor = np.float32(NEW_TEXTURE[0] ** 2), np.float32(NEW_TEXTURE[1] ** 2)
    inside = np.float32(INSIDE)
    for n in range(len(change)):
        within = min(change[n] - lowest, highest - change[n]) * steepness
        shady = min(max(within, zero), one) * untinted[n]
        added = (change[n] - smooth_change[n]) * level[n]
        textured = added * added / (added * added + floor + factor * variance[n])
        sure = changed[n] * (one - shady)
        unsure = changed[n] * shady * max(changed_around[n] - inside, zero) / (one - inside)
        could[n], for_object[n], voters[n] = shady, sure + unsure * textured, sure + unsure
