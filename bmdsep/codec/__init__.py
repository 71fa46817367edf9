"""A clip as quantised, entropy-coded BMD factors. Arrays and bytes in, arrays and bytes out."""

from .decoder import Decoded, decode
from .encoder import Encoded, encode
from .errors import CodecError
from .limits import SEGMENT_FRAMES, working_bytes
from .moving import moving_pixels
from .quantised import MOST_TERMS
from .stream import version_of

__all__ = [
    "MOST_TERMS",
    "SEGMENT_FRAMES",
    "CodecError",
    "Decoded",
    "Encoded",
    "decode",
    "encode",
    "moving_pixels",
    "version_of",
    "working_bytes",
]
