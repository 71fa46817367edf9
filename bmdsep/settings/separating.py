"""The settings of `separate`, `scan` and `track`."""

import os
import re
from dataclasses import dataclass
from typing import Any

from ..errors import check
from .checks import check_choice, check_real, check_whole, parse_numbers

FORMATS = ("mp4", "mkv", "png", "tif", "npy")
FOREGROUNDS = ("cutout", "residual", "model")
CAMERAS = ("auto", "fixed", "moving")
MOST_SUBJECTS = 1000  # In one frame. Matching them takes time and memory as their square.
_MOST_SECONDS = 1e9
_OF_EVENTS = {"events", "clips", "thumbnails", "review"}
_OF_TRACKS = {"tracks", "objects", "paths", "crossings"}


def is_box(region: str) -> bool:
    """Whether a region is meant as X,Y,W,H. A file whose name looks like one is still a file."""
    return bool(re.fullmatch(r"[-+\d.\s]*(,[-+\d.\s]*)+", region)) and not os.path.lexists(region)


def parse_line(text: str) -> tuple[float, ...]:
    is_line = re.fullmatch(",".join([r"\s*-?\d{1,9}(\.\d*)?\s*"] * 4), text)
    check(is_line, f"--line {text}: give X1,Y1,X2,Y2 in pixels.")
    ends = tuple(map(float, text.split(",")))
    check(ends[:2] != ends[2:], f"--line {text}: its ends are the same point. Give two that differ.")
    return ends


@dataclass(frozen=True)
class Separating:
    """The method and outputs of `separate`. `only` is None for all that the method has."""

    method: str = "robust"
    format: str = "mp4"
    foreground: str = "cutout"
    only: tuple[str, ...] | None = None
    threshold: float | None = None
    min_area: int | None = None
    roi: tuple[str, ...] = ()  # Each is an image's name or a box.
    plate: str | None = None
    camera: str = "auto"
    ignore: tuple[str, ...] = ()
    event_gap: float = 1.0  # Seconds: someone who passes behind a pillar is one event.
    event_min: float = 0.2  # Longer than a glint, and shorter than a car takes to cross a doorway.
    event_pad: float = 1.0
    count: int | None = None
    scale: float | None = None
    line: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_choice("format", self.format, FORMATS)
        check_choice("foreground", self.foreground, FOREGROUNDS)
        check_choice("camera", self.camera, CAMERAS)
        check_real(self, "threshold", 0, 255)
        check_whole(self, "min_area", 0)
        check_whole(self, "count", 1, MOST_SUBJECTS)
        check_real(self, "scale", 1e-9, 1e9)
        for line in self.line:
            parse_line(line)
        for name in "event_gap", "event_min", "event_pad":
            check_real(self, name, 0, _MOST_SECONDS)
        for name in "roi", "ignore":
            for region in filter(is_box, getattr(self, name)):
                parse_numbers(name, region, "X,Y,W,H")

    @property
    def is_scan(self) -> bool:
        """Whether nothing is wanted but events, which the robust method finds in one pass."""
        return self.fits_one_pass and {*(self.only or ())} <= _OF_EVENTS and not self.line

    @property
    def fits_one_pass(self) -> bool:
        """Tracks are better from two passes, but one will do."""
        return self.method == "robust" and self.only is not None and {*self.only} <= _OF_EVENTS | _OF_TRACKS

    @property
    def prior_files(self) -> tuple[str, ...]:
        """The files that these settings name."""
        images = (region for region in (*self.roi, *self.ignore) if not is_box(region))
        return (*images, *([] if self.plate is None else [self.plate]))

    @property
    def recorded(self) -> dict[str, Any]:
        """For a batch's receipts, in which a fingerprint stands for each file, wherever it is."""
        values: dict[str, Any] = {} if self.plate is None else {"plate": True}
        for key in "roi", "ignore":
            if regions := [region if is_box(region) else True for region in getattr(self, key)]:
                values[key] = regions[0] if len(regions) == 1 else regions
        return values
