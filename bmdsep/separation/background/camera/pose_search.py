"""Finding a frame's pose from several starts, and telling whether the camera has really moved."""

from collections.abc import Iterator

import numpy as np

from ....compute.arrays import Array
from .poses import movement
from .registration import Match, Pyramid, Template

FOUND = 0.3  # The score of a frame that shows the template, though subjects may hide much of it.
SURE = 0.6  # The score past which no other start is tried.
STILL = 0.6  # Pixels, of the finest level, which no corner of a steady camera's frame moves.
BETTER, CLEAR = 0.04, 0.7  # A tile votes for a pose whose correlation is better by this, and at least this.
QUORUM, MAJORITY = 0.25, 8  # A move needs this share of the tiles, and so many votes for each against it.


def locate(template: Template, frame: Pyramid, guess: Array) -> Match:
    """The best match from `guess`, or if that is poor, from starts further away."""

    def matches() -> Iterator[Match]:
        yield template.align(frame, guess)
        # On a road or a wall, the coarse levels have only lines, and slide along them.
        yield template.align(frame, guess, near=True)
        yield template.align(frame, template.phase_correlate(frame, guess))

    tried = []
    for match in matches():
        if match.score >= SURE:
            return match
        tried.append(match)
    return max(tried, key=lambda match: match.score)


def has_moved(template: Template, frame: Pyramid, match: Match) -> bool:
    """Whether the whole scene has left the template's pose.

    A large subject can draw the match along, but then the tiles that show the background vote against it.
    """
    if match.score < FOUND or movement(match.pose, frame.size) < STILL * frame.side:
        return False
    before, after = (np.nan_to_num(one.correlations) for one in (template.match(frame), match))
    stayed, went = (((a > b + BETTER) & (a > CLEAR)).sum() for a, b in ((before, after), (after, before)))
    return bool(went >= QUORUM * match.textured and went > MAJORITY * stayed)
