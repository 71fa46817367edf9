"""What the tests of the robust method share."""

import numpy as np

from bmdsep.separation.background.methods import METHODS
from bmdsep.separation.background.model import TrainingSample
from bmdsep.separation.contrast_stretch import Stretch
from tests.separation.planted import HEIGHT, WIDTH

Y, X = np.mgrid[:HEIGHT, :WIDTH] / HEIGHT


def learnt(clip, camera="auto"):
    """The robust model of (frames, channels, height, width)."""
    training = TrainingSample(clip, True, len(clip), 1, None, camera, Stretch(), None, None)
    return METHODS["robust"].learn(training)


def from_frame(first, count):
    """True from that frame on, to broadcast to a clip."""
    return (np.arange(count) >= first)[:, None, None, None]


def spot(x, y, radius, steepness=2):
    """A round patch of light, from 0 to 1."""
    return np.exp(-((((X - x) ** 2 + (Y - y) ** 2) / radius**2) ** steepness))
