"""A clip as quantised, entropy-coded BMD factors. Arrays and bytes in, arrays and bytes out."""

from .bitstream.decoder import Decoded, decode
from .bitstream.quantised import MOST_TERMS, CodecError
from .bitstream.syntax import version_of
from .encoder import Encoded, encode
from .search.moving_pixels import moving_pixels
from .search.segment_limits import SEGMENT_FRAMES, working_bytes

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
