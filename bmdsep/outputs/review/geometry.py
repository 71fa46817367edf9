"""From the frame as it is read to the stored frame, in which the page works, as --roi does."""

from ...compute.arrays import Array
from ...io.read.description import Description

Box = tuple[int, int, int, int]  # Left, top, width and height.


def view_of(about: Description) -> Box:
    """The part of the stored frame that is read."""
    height, width = about.stored_size
    return about.reading.crop or (0, 0, width, height)


def _scales(about: Description) -> tuple[float, float]:
    """Stored pixels in one that is read, across and down."""
    _, _, width, height = view_of(about)
    return width / about.shape[2], height / about.shape[1]


def pixel_aspect(about: Description) -> float:
    """A stored pixel's width over its height. `Display.stretched` is undone."""
    across, down = _scales(about)
    return 1.0 if about.display.aspect == 1 else float(about.display.aspect) * down / across


def stored_corners(corners: Array, about: Description) -> Array:
    """Rows of left, top, right and bottom."""
    return corners * (_scales(about) * 2) + view_of(about)[:2] * 2
