"""Foreground masks for the background of any method, and the boxes of their objects."""

from ..components import find_boxes
from .calibration import detector_frames, learn_detector
from .detector import Detector
from .frame_pairs import FramePairs, LoadPairs

__all__ = ["Detector", "FramePairs", "LoadPairs", "detector_frames", "find_boxes", "learn_detector"]
