"""The options that say which frames to read."""

from typing import Annotated

from ...settings.checks import parse_numbers
from ...settings.reading import Reading
from .common import option

_R = "Reading"
Start = Annotated[str, option(_R, "The first frame, counted from 0, or a time: 90s, 1:30.", metavar="N|TIME")]
End = Annotated[str | None, option(_R, "Stop before this frame or time.", metavar="N|TIME")]
Duration = Annotated[str | None, option(_R, "Stop after so many frames, or so long.", metavar="N|TIME")]
Frames = Annotated[int | None, option(_R, "How many frames to take.", metavar="N")]
Fps = Annotated[
    str | None, option(_R, "The frame rate, such as 30000/1001. No frame is added or dropped.", metavar="F")
]
Gray = Annotated[
    bool | None, option(_R, "Convert to gray or colour. Default: as the source is.", "--gray/--color")
]
Axes = Annotated[
    str | None, option(_R, "An array's axes, from t, h, w, c, z and p. Default: thw or thwc.", metavar="thw")
]
Strict = Annotated[bool, option(_R, "Refuse a truncated or damaged input.", "--strict")]


def reading(
    gray: Gray = None,
    start: Start = "0",
    frames: Frames = None,
    end: End = None,
    duration: Duration = None,
    step: Annotated[int, option(_R, "Take every Nth frame.", metavar="N")] = 1,
    size: Annotated[str | None, option(_R, "Resize, after any crop.", metavar="WxH")] = None,
    crop: Annotated[str | None, option(_R, "Keep this rectangle.", metavar="X,Y,W,H")] = None,
    fps: Fps = None,
    axes: Axes = None,
    white: Annotated[
        float | None, option(_R, "The value of white, for input that is not 8-bit.", metavar="LEVEL")
    ] = None,
    select: Annotated[
        list[str] | None,
        option(
            _R,
            "Choose a channel, depth, position or dataset: c=0, z=0, p=0, name=... Repeatable.",
            metavar="c=0",
        ),
    ] = None,
    join: Annotated[bool, option(_R, "The inputs are consecutive parts of one clip.", "--join")] = False,
    deinterlace: Annotated[
        bool, option(_R, "Make one whole frame of each interlaced one.", "--deinterlace")
    ] = False,
    strict: Strict = False,
) -> Reading:
    shape = parse_numbers("size", size, "WxH"), parse_numbers("crop", crop, "X,Y,W,H")
    chosen = tuple(select or ())
    return Reading(
        gray, start, frames, step, *shape, fps, axes, white, strict, end, duration, chosen, join, deinterlace
    )
