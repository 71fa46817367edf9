"""`evaluate` for arrays."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..commands.evaluate import score
from ..progress import Meter, OnProgress
from .video import Video, as_clip


@dataclass(frozen=True)
class Scores:
    """A score that does not apply, or is undefined, is None. `scores["MS-SSIM"]` takes the JSON's keys."""

    frames: int
    warnings: tuple[str, ...]
    age: float | None = None
    peps: float | None = None
    pceps: float | None = None
    psnr: float | None = None
    ms_ssim: float | None = None
    cqm: float | None = None
    precision: float | None = None
    recall: float | None = None
    f: float | None = None

    def __getitem__(self, name: str) -> float | None:
        value: float | None = vars(self)[_attribute(name)]
        return value


def _attribute(name: str) -> str:
    return name.lower().replace("-", "_")


def evaluate(
    estimate: ArrayLike | Video,
    truth: ArrayLike | Video,
    *,
    masks: bool = False,
    progress: OnProgress | None = None,
) -> Scores:
    """The SBI benchmark's scores, or with `masks` precision, recall and F-measure.

    Either side is an image, (height, width[, 3]), or a clip. A clip against an image scores every
    frame; two clips are scored frame by frame. Background scores are means over the frames, and mask
    scores pool all pixels.
    """
    sides = as_clip(estimate, "estimate", image=True), as_clip(truth, "truth", image=True)
    scores, frames, warnings = score(*sides, masks=masks, meter=Meter(progress))
    return Scores(frames, tuple(warnings), **{_attribute(name): value for name, value in scores.items()})
