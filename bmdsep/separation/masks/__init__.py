"""Foreground masks for the background of any method, and the boxes of their objects."""

from ..regions import find_boxes
from .detector import Detector
from .seen import Look, Seen
from .survey import detector_frames, learn_detector

__all__ = ["Detector", "Look", "Seen", "detector_frames", "find_boxes", "learn_detector"]
