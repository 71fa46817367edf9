"""The options that say what counts as motion, and as an event."""

from typing import Annotated

from ...settings.separating import CAMERAS, Separating
from .common import option

_M, _E = "Motion", "Events"
_REGION = "IMAGE|X,Y,W,H"


def motion(
    threshold: Annotated[
        float | None,
        option(_M, "The change, in levels of 0-255, that is motion. Default: from the noise.", metavar="T"),
    ] = None,
    min_area: Annotated[int | None, option(_M, "Drop objects of fewer pixels.", metavar="N")] = None,
    roi: Annotated[
        list[str] | None,
        option(
            _M, "Motion counts only in this box, or where this image is white. Repeatable.", metavar=_REGION
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        option(_M, "Motion here never counts: a clock, a tree. Repeatable.", metavar=_REGION),
    ] = None,
    plate: Annotated[
        str | None, option(_M, "A picture or a clip of the empty scene.", metavar="IMAGE|CLIP")
    ] = None,
    camera: Annotated[
        str, option(_M, "Whether to follow a camera that shakes or drifts.", metavar="|".join(CAMERAS))
    ] = Separating.camera,
    event_gap: Annotated[
        float, option(_E, "Join events that are fewer seconds apart.", metavar="S")
    ] = Separating.event_gap,
    event_min: Annotated[
        float, option(_E, "Drop events of fewer seconds.", metavar="S")
    ] = Separating.event_min,
    event_pad: Annotated[
        float, option(_E, "Seconds before and after the event in each clip.", metavar="S")
    ] = Separating.event_pad,
) -> Separating:
    return Separating(
        threshold=threshold,
        min_area=min_area,
        roi=tuple(roi or ()),
        ignore=tuple(ignore or ()),
        plate=plate,
        camera=camera,
        event_gap=event_gap,
        event_min=event_min,
        event_pad=event_pad,
    )
