"""Opening the regions and the plate that the user has given."""

from ..io.read.clip import Clip
from ..io.read.opening import open_clip
from ..pipeline.regions_and_plate import Priors, plate_frames
from ..pipeline.roi import PaintedRegion, Region, numbered, union
from ..settings.checks import parse_numbers
from ..settings.reading import Reading
from ..settings.separating import Separating, is_box


def open_priors(separating: Separating, clip: Clip) -> Priors:
    return Priors(
        regions=numbered([_region(text) for text in separating.roi], clip.about, "--roi"),
        plate=None
        if separating.plate is None
        else plate_frames(open_clip(separating.plate, Reading()), clip),
        ignored=union([_region(text) for text in separating.ignore], clip.about, "--ignore"),
    )


def _region(text: str) -> Region:
    if is_box(text):
        return tuple(parse_numbers("roi", text, "X,Y,W,H"))
    from ..io.read.images import opacity

    return PaintedRegion(open_clip(text, Reading()), opacity(text))
