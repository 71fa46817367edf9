"""The Python interface. It converts to and from the package's own axis order, and never prints."""

from ..bmd.algebra import bmp
from ..tracking.events import Event
from .evaluation import Scores, evaluate
from .factoring import Compressed, Decomposition, compress, decompose
from .factors import Factors, load
from .scanning import Scan, scan
from .separation import Separation, separate
from .small_video import CompressedVideo, compress_video
from .tracking import Tracking, track
from .video import Video, read_video

__all__ = [
    "Compressed",
    "CompressedVideo",
    "Decomposition",
    "Event",
    "Factors",
    "Scan",
    "Scores",
    "Separation",
    "Tracking",
    "Video",
    "bmp",
    "compress",
    "compress_video",
    "decompose",
    "evaluate",
    "load",
    "read_video",
    "scan",
    "separate",
    "track",
]
