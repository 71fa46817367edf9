"""A pose is an affine 3×3 matrix that takes (x, y, 1) in a view's pixels to the same place in a frame's."""

import math

import numpy as np

from ....compute.arrays import Array

IDENTITY = np.eye(3)
# One view serves frames up to about this far from it: beyond, lens, perspective and detail differ.
REACH_ZOOM, REACH_SHIFT, REACH_TURN = 0.2, 0.18, 15.0  # A log ratio, a share of the frame, and degrees.

Size = tuple[int, ...]  # Height and width.


def shifted(x: float, y: float) -> Array:
    return np.array([[1.0, 0, x], [0, 1, y], [0, 0, 1]])


def corners(size: Size) -> Array:
    """As columns."""
    bottom, right = size[0] - 1, size[1] - 1
    return np.array([[0, right, 0, right], [0, 0, bottom, bottom], [1, 1, 1, 1]], float)


def movement(pose: Array, size: Size) -> float:
    """The furthest that a corner moves, in pixels."""
    return float(np.hypot(*((pose - IDENTITY) @ corners(size))[:2]).max())


def shift_turn_zoom(pose: Array, size: Size) -> tuple[float, float, float]:
    """The shift of the middle in pixels, the turn in degrees, and the zoom."""
    shift = math.hypot(*((pose - IDENTITY) @ corners(size).mean(axis=1))[:2])
    turn = math.degrees(math.atan2(pose[1, 0] - pose[0, 1], pose[0, 0] + pose[1, 1]))
    return shift, turn, math.sqrt(abs(np.linalg.det(pose[:2, :2])))


def view_distance(pose: Array, size: Size) -> float:
    """How far a pose is from the identity: 1 at the reach of a view."""
    shift, turn, zoom = shift_turn_zoom(pose, size)
    side = math.sqrt(size[0] * size[1])
    return max(abs(math.log(zoom + 1e-9)) / REACH_ZOOM, shift / side / REACH_SHIFT, abs(turn) / REACH_TURN)
