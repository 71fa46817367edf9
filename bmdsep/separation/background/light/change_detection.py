"""Whether the light of a sample is steady, and if not, which of its frames and cells to learn from.

`stack` is the sample on the grid, (frames, channels, rows, columns), in order of time.
"""

import numpy as np

from ....compute.arrays import Array
from ....compute.threads import spread
from ...components import areas, find_runs, paint
from ...grid import blur, evenly
from .subspace import misfits
from .texture import BLACK, DIFFER, SLIGHTLY, contrast_change, relit, steps

PROBES = 16, 8  # Frames that are examined for light: some from all over, and those that differ most.
WITNESSES = 2  # The frames that must show a change.
UNSTEADY = 0.04  # The share of a frame that light must have changed...
WIDELY = 0.25  # ...or changed slightly.
VEILED = 0.15  # The change in log contrast that shows stray light, or another tone curve.
STRONG = 12.0  # Tolerances. A change of light past this counts twice.
SHADE = 0.05  # The share of a frame that subjects may shade.
ALIKE = 0.25  # The share of the frames that count as being in a frame's own light.
SUBJECTS = 0.09  # The share of two frames that may differ by subjects, and is left out of their likeness.
COVERED = 0.05  # The weight of a cell whose texture is not the plate's, in the best frame of its light.
ENCLOSED, ISLAND = 0.1, 0.04  # Less than this weight all round so small a share of the frame covers it too.
VANISHED = 0.1  # An edge that is merely gone says little: so are the shadows when the sun goes in.
NEW_STEPS = 0.12  # For each cell. So many more than in the best frame halve a frame's weight.


def is_unsteady(
    stack: Array, expected: Array, plate: Array, noise: float, *, slow: bool, sharp: bool
) -> bool:
    """Whether more is left unexplained than the shade that subjects cast about them.

    Frames that are equally `sharp` can differ in contrast only by their light.
    """
    count, flat = len(stack), (*stack.shape[:2], -1)
    misfit = misfits(stack.reshape(flat), expected.reshape(flat), noise)[0]
    clearly, slightly = ((misfit > limit**2).mean(axis=1) for limit in (DIFFER, SLIGHTLY))
    drift = drifted(stack, expected, noise).mean(axis=(1, 2)) if slow else np.zeros(count)

    def amount(j: int) -> float:
        if sharp and contrast_change(stack[j], expected[j], noise) > VEILED:
            return 1.0
        if (
            slightly[j] - clearly[j] > WIDELY / 2
            and relit(stack[j], expected[j], plate, noise, SLIGHTLY).mean() > WIDELY
        ):
            return 1.0
        if clearly[j] < UNSTEADY / 2:
            return 0.0
        cells, strong = relit(stack[j], expected[j], plate, noise).ravel(), misfit[j] > STRONG**2
        return float((cells * (1 + strong)).mean() - min(((1 - cells) * strong).mean(), SHADE))

    probes = np.union1d(evenly(count, PROBES[0]), np.argsort(clearly)[-PROBES[1] :])
    amounts = np.array(spread(lambda n, _: amount(int(probes[n])), len(probes)))
    return max(witnessed(amounts), witnessed(drift) - SHADE) >= UNSTEADY


def witnessed(amounts: Array) -> float:
    """What at least a few frames reach."""
    return float(np.sort(amounts)[-min(WITNESSES, len(amounts))])


def apartness(stack: Array) -> Array:
    """How unlike the light of each two frames is, but for their overall brightness."""
    some = stack.reshape(*stack.shape[:2], -1)[..., :: 1 + 2 * (stack[0, 0].size // 600)]
    logs = np.log(np.maximum(some, 0) + np.float32(BLACK))
    logs -= np.median(logs[:, len(logs[0]) // 2], axis=1)[:, None, None]
    gaps = (np.sort(np.minimum(np.abs(logs - frame), 0.3).mean(axis=1), axis=1) for frame in logs)
    return np.stack([gap[:, : round((1 - SUBJECTS) * gap.shape[1])].mean(axis=1) for gap in gaps])


def usual_frames(stack: Array, apart: Array) -> Array:
    """The half of the well-lit frames whose light is most alike."""
    levels = stack.mean(axis=(1, 2, 3))
    lit = np.flatnonzero(levels >= min(levels.max() / 4, levels.max()))
    near, half = apart[np.ix_(lit, lit)], max((len(lit) + 1) // 2, min(len(lit), 8))
    middle = np.sort(near, axis=1)[:, :half].sum(axis=1).argmin()
    return np.sort(lit[np.argsort(near[middle], kind="stable")[:half]])


def without_loiterers(plate: Array, other: Array, stack: Array, noise: float) -> Array:
    """`plate`, patched from the `other` one wherever it has edges that most frames lack.

    A subject may have stood still for most of one light, and so be in that light's plate.
    """
    probes = stack[evenly(len(stack), 2 * PROBES[0])]
    ours, theirs = (
        np.mean([_strangeness(frame, x, noise) for frame in probes], axis=0) for x in (plate, other)
    )
    edges, other_edges = (blur(blur(np.minimum(steps(x, x, noise)[0], 2), 1), 1) for x in (plate, other))
    patch = (
        blur(((theirs < 0.8 * ours - NEW_STEPS) & (other_edges < edges + NEW_STEPS)).astype(np.float32), 1)
        > 0.2
    )
    logs = np.log((np.maximum(plate, 0) + BLACK) / (np.maximum(other, 0) + BLACK), dtype=np.float32) * ~patch
    around = blur(blur((~patch).astype(np.float32), 4), 4) + np.float32(1e-3)
    gains = np.exp([blur(blur(log, 4), 4) / around for log in logs])
    return np.where(patch, (other + np.float32(BLACK)) * gains - np.float32(BLACK), plate)


def _strangeness(frame: Array, plate: Array, noise: float, vanished: float = 1) -> Array:
    """The edges that the frame has and the plate lacks, and by the weight `vanished`, the reverse."""
    (_, lost, added), (_, foreign, _) = steps(frame, plate, noise), steps(plate, frame, noise)
    return blur(blur(foreign + added + vanished * lost, 1), 1)


def uncovered(stack: Array, plate: Array, apart: Array, noise: float) -> Array:
    """Weights for the cells of each frame, high where it has the plate's texture.

    Light adds edges of its own, so a frame is mostly held against the others in its light. Of those, the
    ones that show the floor are then heard, even if a subject stands there in most.
    """
    strange = np.stack(
        spread(lambda j, _: _strangeness(stack[j], plate, noise, VANISHED).ravel(), len(stack))
    )
    alike = np.argsort(apart, axis=1, kind="stable")[:, : max(1, round(ALIKE * len(stack)))]
    excess = strange - np.stack([strange[others].min(axis=0) for others in alike])
    weights = 1 / (1 + np.square(np.maximum(excess - np.float32(NEW_STEPS), 0) / np.float32(NEW_STEPS))) ** 2
    for cells in weights.reshape(len(stack), *plate.shape[1:]):  # A plain subject is strange only at its rim.
        runs, count = find_runs(cells > ENCLOSED)
        paint(cells, runs[(areas(runs, count) < ISLAND * cells.size)[runs[:, 3]]], np.full(count, COVERED**2))
    return np.asarray(weights * (COVERED + 1 / (1 + np.square(2 * strange) ** 2)), np.float32)


def drifted(stack: Array, expected: Array, noise: float) -> Array:
    """1 where a cell has strayed from what is expected by steps that each pass for noise."""
    count, channels = stack.shape[:2]
    frames, expected = stack.reshape(count, channels, -1), expected.reshape(count, channels, -1)
    misfit, allowed = misfits(frames, expected, noise)
    residuals, close = frames - expected, misfit < DIFFER**2
    drifted = np.zeros(close.shape, bool)
    for order in range(count), reversed(range(count)):
        last = np.zeros_like(residuals[0])
        for j in order:
            follows = np.square(residuals[j] - last).mean(axis=0) < (DIFFER / 2) ** 2 * allowed[j]
            np.copyto(last, residuals[j], where=follows | (misfit[j] < 1))
            drifted[j] |= follows
    return (drifted & ~close).reshape(count, *stack.shape[2:]).astype(np.float32)
