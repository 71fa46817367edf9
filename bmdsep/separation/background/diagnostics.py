"""The robust method's log of each frame, and the report's figures and warnings that follow from it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...compute.arrays import Array

LOG = np.dtype(
    [
        ("light", np.float32),  # The background's mean brightness, relative to the plate's.
        ("shift", np.float32),  # Of the camera from its median pose, in pixels at the frame's centre.
        ("turn", np.float32),  # Degrees.
        ("zoom", np.float32),  # A ratio.
        ("movement", np.float32),  # The furthest that any of the three takes a corner, in pixels.
        ("visible", np.float32),  # The share of the frame in which the background is visible.
        ("explained", np.bool_),  # It is visible at all.
        ("blank", np.bool_),  # The frame is one flat colour.
        ("shot", np.int16),  # Frames of different shots have no scene in common.
    ]
)
GLITCH = 2  # Frames. A longer run of unexplained ones is no glitch.
MOSTLY = 0.6  # The share of unexplained frames at which a clip has no background to speak of.
ABRUPT = 0.4  # The share of the background that is visible just before a cut or a glitch, at least.
LONGEST_OCCLUSION = 25  # Frames for which a subject may fill the picture without a warning.
TRAVELS = 0.5  # The share of the frame's side by which a camera has left its place.
MOST_NAMED = 4  # Runs of frames in one warning.


def diagnose(
    log: Array, numbers: range, size: tuple[int, ...], advice: str
) -> tuple[dict[str, Any], list[str]]:
    """`numbers` are those of the frames in the source, and `size` is their height and width.

    `advice` ends a warning that the background does not fit, where an option may be the cause.
    """
    figures = {
        "explained_fraction": float(log["explained"].mean()),
        "camera_movement": round(float(log["movement"][log["explained"]].max(initial=0)), 2),
    }
    unexplained = (warning + advice for warning in _unexplained_frames(log, numbers))
    return figures, [*unexplained, *_changes_of_view(log, numbers, size)]


def _unexplained_frames(log: Array, numbers: range) -> Iterator[str]:
    runs = _runs(~log["explained"])
    if (~log["explained"]).mean() > MOSTLY:
        yield (
            f"no background is common to {_named(runs, numbers)}, as when the camera travels or the clip "
            "is cut together, so the masks can't be trusted. Give one shot from one place"
        )
        return
    runs = runs[~_are_occlusions(runs, log["visible"])]
    brief = runs[:, 1] - runs[:, 0] <= GLITCH
    for some, cause in (
        (runs[brief], "a glitch, or something in front of the lens"),
        (runs[~brief], "a cut, or a camera that is covered or turned away"),
    ):
        if len(some):
            frames = _named(some, numbers)
            yield f"the background is not visible in {frames} ({cause}), so the masks there can't be trusted"


def _changes_of_view(log: Array, numbers: range, size: tuple[int, ...]) -> Iterator[str]:
    explained = np.flatnonzero(log["explained"] & ~log["blank"])
    if len(cuts := explained[1:][np.diff(log["shot"][explained]) != 0]):
        yield (
            f"it is cut, or the camera turns to another view, at {_named(np.c_[cuts, cuts + 1], numbers)}. "
            "Each view got its own background, and the plate shows one of them"
        )
    far = log["explained"] & (log["shift"] > TRAVELS * min(size) * np.maximum(log["zoom"], 1))
    if far.any():
        yield (
            f"the camera travels far in {_named(_runs(far), numbers)}, where the background is pieced "
            "together from few frames, so the masks are less sure"
        )


def _are_occlusions(runs: Array, visible: Array) -> Array:
    """Which runs are only a subject that fills the frame for a moment: it comes and goes by degrees."""
    beside = np.pad(visible, 1)[runs + np.array([0, 1])].max(axis=1)
    longest = min(LONGEST_OCCLUSION, len(visible) // 10)
    return np.asarray((beside < ABRUPT) & (runs[:, 1] - runs[:, 0] <= longest))


def _runs(flags: Array) -> Array:
    """The start and the stop of each run of true values."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _named(runs: Array, numbers: range) -> str:
    names = [
        str(numbers[a]) if b - a == 1 else f"{numbers[a]}-{numbers[b - 1]}" for a, b in runs[:MOST_NAMED]
    ]
    rest = int((runs[MOST_NAMED:, 1] - runs[MOST_NAMED:, 0]).sum())
    plural = len(runs) > 1 or runs[0, 1] - runs[0, 0] > 1
    return f"frame{'s' * int(plural)} {', '.join(names)}" + f" and {rest} more" * bool(rest)
