"""The package's one exception, and the limits past which it refuses work."""

MAX_SIDE = 16384
MAX_PIXELS = 2**26  # Of one frame; 8K video has half as many.
MAX_RANK = 128
MAX_FRAMES = 10**8
MAX_SEGMENT_BYTES = 2**34  # Of the factors of one segment.


class BmdsepError(ValueError):
    """Input, output or an option that can't be used. The message names the cause and the fix."""


def check_frame_size(name: object, height: int, width: int) -> None:
    """Refuse an empty or absurd frame before anything is allocated for it."""
    if min(height, width) < 1:
        raise BmdsepError(f"{name}: its frames are empty ({width}x{height}). Give a clip with pixels.")
    if max(height, width) > MAX_SIDE or height * width > MAX_PIXELS:
        raise BmdsepError(
            f"{name}: frames of {width}x{height} are past the limit of {MAX_SIDE} a side "
            f"and {MAX_PIXELS} pixels. Use smaller frames."
        )


def check(condition: object, message: str) -> None:
    """Raise `message` unless `condition` holds."""
    if not condition:
        raise BmdsepError(message)


def check_names(*names: str | None) -> None:
    """An empty name would be taken for the current folder."""
    check("" not in names, "A file name is empty. Check the variables in the command.")


def reason(error: BaseException) -> str:
    """Another library's exception, as a phrase for one of our lines."""
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return text.splitlines()[0].rstrip(".")[:200]


def explain(error: Exception, name: object) -> str:
    """Any failure as one line about `name`."""
    if isinstance(error, BmdsepError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"{name}: memory ran out. Lower --memory, --size or --rank."
    if isinstance(error, OSError):
        return f"{error.filename or name}: {reason(error)}. Check the name and its permissions."
    return f"{name}: unexpected {type(error).__name__} ({reason(error)}). Set BMDSEP_DEBUG=1 to see where."
