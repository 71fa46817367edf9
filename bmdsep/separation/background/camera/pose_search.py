"""Where one frame lies against one picture of the scene, and whether the camera has really moved."""

from collections.abc import Iterator

import numpy as np

from ....compute.arrays import Array
from .poses import SAME, Size, movement, remoteness, zoomed
from .registration import Landmarks, Match, Texture

FOUND = 0.3  # The score of a frame that shows the picture, though subjects may hide much of it.
SURE = 0.6  # The score past which no other start is tried.
LIKELY, CLOSE = 0.42, 0.08  # The same, within this share of a view's reach from the guess.
STRAY = 0.15  # The score that a doubtful match loses by lying a whole reach from the guess.
STILL = 0.6  # Pixels, of the size that is tracked, which no corner of a steady camera's frame moves.
BETTER = 0.04  # The gain in correlation by which a tile prefers one pose to another.
ZOOM_STEP = 1.18  # As far as the coarsest level finds a zoom by itself.


def locate(landmarks: Landmarks, frame: Texture, guess: Array, size: Size) -> Match:
    """The best match from `guess`, or if that is poor, from starts further away."""

    def strayed(match: Match) -> float:
        return min(remoteness(match.pose @ np.linalg.inv(guess), size), 1)

    def matches() -> Iterator[Match]:
        yield landmarks.find(frame, guess)
        # On a road or a wall, the coarse levels have only lines, and slide along them.
        yield landmarks.find(frame, guess, near=True)
        yield landmarks.find(frame, landmarks.search(frame, guess))
        for ratio in ZOOM_STEP, 1 / ZOOM_STEP:
            yield landmarks.find(frame, landmarks.search(frame, zoomed(ratio, size) @ guess))

    tried = [landmarks.judge(frame, guess)]
    for match in matches():
        if match.score >= SURE or (match.score >= LIKELY and strayed(match) < CLOSE):
            return match
        tried.append(match)
    return max(reversed(tried), key=lambda match: match.score - STRAY * strayed(match))


def has_moved(landmarks: Landmarks, frame: Texture, match: Match, size: Size, rest: Array = SAME) -> bool:
    """Whether the whole scene has left the pose `rest`.

    A large subject can draw the match along, but then the tiles that show the background prefer `rest`.
    """
    if match.score < FOUND or movement(match.pose @ np.linalg.inv(rest), size) < STILL * frame.side:
        return False
    before, after = (np.nan_to_num(x) for x in (landmarks.judge(frame, rest).likeness, match.likeness))
    stayed, went = (((a > b + BETTER) & (a > 0.7)).sum() for a, b in ((before, after), (after, before)))
    return bool(went >= 0.25 * np.isfinite(match.likeness).sum() and went > 8 * stayed)
