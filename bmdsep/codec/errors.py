"""The codec's one exception."""


class CodecError(ValueError):
    """Compressed data is damaged, cut short, or not of the shape that it was said to have."""
