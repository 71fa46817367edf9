"""Background, foreground and compression of fixed-camera video."""

__version__ = "0.1.0"
