"""The options that say how many subjects there are, and what is measured of them."""

from typing import Annotated

from .common import option

_T = "Tracks"
Count = Annotated[int | None, option(_T, "There are N subjects: give at most N identities.", metavar="N")]
Scale = Annotated[
    float | None, option(_T, "Pixels in one unit of length, for objects.csv.", metavar="PIXELS")
]
Lines = Annotated[
    list[str] | None, option(_T, "Count the crossings of this line. Repeatable.", metavar="X1,Y1,X2,Y2")
]
