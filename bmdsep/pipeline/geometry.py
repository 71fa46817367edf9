"""Lines and lengths, from the stored frame in which the user gives them to the frame as it is read."""

from ..errors import check
from ..io.read.description import Description
from ..settings.separating import parse_line
from ..tracking.crossings import Line


def _stored_box(about: Description) -> tuple[int, ...]:
    return about.reading.crop or (0, 0, *about.stored_size[::-1])


def units_of(scale: float | None, about: Description) -> tuple[float, float]:
    """The units of length in one pixel, across and down. Without a scale, a unit is a pixel."""
    _, _, width, height = _stored_box(about)
    return (width / about.shape[2] / scale, height / about.shape[1] / scale) if scale else (1.0, 1.0)


def counting_line(text: str, about: Description) -> Line:
    (left, top, width, height), (x1, y1, x2, y2) = _stored_box(about), parse_line(text)
    xs, ys = (left - 1, left + width), (top - 1, top + height)
    sides = {(x - x1) * (y2 - y1) > (y - y1) * (x2 - x1) for x in xs for y in ys}  # Of the frame's corners.
    check(
        len(sides) == 2
        and min(x1, x2) < xs[1]
        and max(x1, x2) > xs[0]
        and min(y1, y2) < ys[1]
        and max(y1, y2) > ys[0],
        f"{about.name}: --line {text} lies outside the {width}x{height} that is read. Give a line within it.",
    )
    x1, x2 = ((x - left + 0.5) * about.shape[2] / width - 0.5 for x in (x1, x2))
    y1, y2 = ((y - top + 0.5) * about.shape[1] / height - 0.5 for y in (y1, y2))
    return x1, y1, x2, y2
