"""Background, foreground and compression of fixed-camera video, with the Bhattacharya-Mesner decomposition.

The names in `__all__` are the library; every submodule is private. They load on first use, so that the
command line starts quickly.
"""

from typing import TYPE_CHECKING, Any

from .errors import BmdsepError
from .progress import Progress

if TYPE_CHECKING:
    from .api import (
        Compressed,
        CompressedVideo,
        Decomposition,
        Event,
        Factors,
        Scan,
        Scores,
        Separation,
        Tracking,
        Video,
        bmp,
        compress,
        compress_video,
        decompose,
        evaluate,
        load,
        read_video,
        scan,
        separate,
        track,
    )

__version__ = "0.3.1"
__all__ = [
    "BmdsepError",
    "Compressed",
    "CompressedVideo",
    "Decomposition",
    "Event",
    "Factors",
    "Progress",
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


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
