"""The options that say which frames to read."""

from typing import Annotated

from ..settings.checks import parse_numbers
from ..settings.reading import Reading
from .options import option

_R = "Reading"
Start = Annotated[int, option(_R, "The first frame, counted from 0.", metavar="N")]
Frames = Annotated[int | None, option(_R, "How many frames to take.", metavar="N")]
Fps = Annotated[
    str | None, option(_R, "The frame rate, such as 30000/1001. No frame is added or dropped.", metavar="F")
]
Gray = Annotated[
    bool | None, option(_R, "Convert to gray or colour. Default: as the source is.", "--gray/--color")
]
Axes = Annotated[
    str | None, option(_R, "An array's axes, from t, h, w and c. Default: thw or thwc.", metavar="thw")
]
Strict = Annotated[bool, option(_R, "Refuse a truncated or damaged input.", "--strict")]


def reading(
    gray: Gray = None,
    start: Start = 0,
    frames: Frames = None,
    step: Annotated[int, option(_R, "Take every Nth frame.", metavar="N")] = 1,
    size: Annotated[str | None, option(_R, "Resize, after any crop.", metavar="WxH")] = None,
    crop: Annotated[str | None, option(_R, "Keep this rectangle.", metavar="X,Y,W,H")] = None,
    fps: Fps = None,
    axes: Axes = None,
    white: Annotated[
        float | None, option(_R, "The value of white, for input that is not 8-bit.", metavar="LEVEL")
    ] = None,
    strict: Strict = False,
) -> Reading:
    shape = parse_numbers("size", size, "WxH"), parse_numbers("crop", crop, "X,Y,W,H")
    return Reading(gray, start, frames, step, *shape, fps, axes, white, strict)
