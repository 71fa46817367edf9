"""The table of what `separate` can write. Imports nothing heavy: an output's module loads when it is used."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from ..errors import check
from ..separation.background.methods import METHODS
from ..settings.checks import check_choice
from ..settings.separating import Separating

if TYPE_CHECKING:
    from .output import Output


@dataclass(frozen=True)
class Kind:
    path: str  # Its module, beside this one, and its class.
    file: str  # With {video} or {lossless} for the suffix that --format gives.
    by_default: Callable[[Separating], bool] = lambda separating: True
    brings: tuple[str, ...] = ()  # The outputs that it is no use without.

    def load(self) -> "type[Output]":
        module, name = self.path.rsplit(".", 1)
        kind: type[Output] = getattr(import_module(f".{module}", __package__), name)
        return kind

    def file_name(self, form: str) -> str:
        suffix = "" if form == "png" else f".{form}"  # A folder of PNGs.
        return self.file.format(video=suffix, lossless=".mkv" if form == "mp4" else suffix)


OUTPUTS = {
    "plate": Kind("layers.plate.PlateImage", "background.png"),
    "background": Kind("layers.videos.Background", "background{video}"),
    "foreground": Kind("layers.videos.Foreground", "foreground{video}"),
    "mask": Kind("layers.videos.Mask", "mask{lossless}"),
    "motion": Kind("tables.motion.Motion", "motion.csv"),
    "events": Kind("tables.events.Events", "events.csv"),
    "tracks": Kind("tables.tracks.Tracks", "tracks.csv", brings=("objects", "paths")),
    "objects": Kind("tables.tracks.Objects", "objects.csv"),
    "paths": Kind("figures.paths.PathPicture", "tracks.png"),
    "crossings": Kind("tables.tracks.Crossings", "crossings.csv", lambda chosen: False),
    "clips": Kind("video.event_clips.Clips", "clips", lambda chosen: False),
    "thumbnails": Kind("review.thumbnails.Thumbnails", "thumbnails", lambda chosen: False),
    "review": Kind(
        "review.video_page.VideoPage", "review.html", lambda chosen: False, ("clips", "thumbnails")
    ),
    "factors": Kind(
        "layers.factors.FactorFile", "factors.npz", lambda chosen: bool(METHODS[chosen.method].solving)
    ),
    "summary": Kind("figures.summary.Summary", "summary.png"),
}


def choose_outputs(separating: Separating) -> dict[str, Kind]:
    """Those that are asked for and those that they bring, in the order of the table."""
    names = separating.only
    if names is None:
        names = tuple(name for name, kind in OUTPUTS.items() if kind.by_default(separating))
    for name in names:
        check_choice("only", name, tuple(OUTPUTS))
    wanted = {*names, *(other for name in names for other in OUTPUTS[name].brings)}
    check(separating.line or "crossings" not in wanted, "--only crossings: it needs a line. Give --line.")
    check(
        not separating.scale or "objects" in wanted, "--scale: it is for objects.csv. Add tracks to --only."
    )
    wanted |= {"crossings"} if separating.line else set()
    return {name: kind for name, kind in OUTPUTS.items() if name in wanted}
