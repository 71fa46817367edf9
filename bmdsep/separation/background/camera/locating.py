"""Where one frame lies against one picture of the scene, and whether the camera has really moved."""

from collections.abc import Iterator

import numpy as np

from ....compute.arrays import Array
from .landmarks import Landmarks, Match, Texture
from .poses import SAME, Size, movement, zoomed

FOUND = 0.3  # The score of a frame that shows the picture, though subjects may hide much of it.
SURE = 0.6  # The score past which no other start is tried.
STILL = 0.6  # Pixels, of the size that is tracked, which no corner of a steady camera's frame moves.
BETTER = 0.04  # The gain in correlation by which a tile prefers one pose to another.
ZOOM_STEP = 1.18  # As far as the coarsest level finds a zoom by itself.


def locate(landmarks: Landmarks, frame: Texture, guess: Array, size: Size) -> Match:
    """The best match from `guess`, or if that is poor, from starts further away."""

    def starts() -> Iterator[Array]:
        yield landmarks.search(frame, guess)
        for ratio in ZOOM_STEP, 1 / ZOOM_STEP:
            yield landmarks.search(frame, zoomed(ratio, size) @ guess)

    best = landmarks.find(frame, guess)
    for start in starts() if best.score < SURE else ():
        best = max(best, landmarks.find(frame, start), key=lambda match: match.score)
        if best.score >= SURE:
            break
    return best


def has_moved(landmarks: Landmarks, frame: Texture, match: Match, size: Size, rest: Array = SAME) -> bool:
    """Whether the whole scene has left the pose `rest`.

    A large subject can draw the match along, but then the tiles that show the background prefer `rest`.
    """
    if match.score < FOUND or movement(match.pose @ np.linalg.inv(rest), size) < STILL * frame.side:
        return False
    before, after = (np.nan_to_num(x) for x in (landmarks.judge(frame, rest).likeness, match.likeness))
    stayed, went = (((a > b + BETTER) & (a > 0.7)).sum() for a, b in ((before, after), (after, before)))
    return bool(went >= 0.25 * np.isfinite(match.likeness).sum() and went > 8 * stayed)
