"""The settings of `separate`."""

from dataclasses import dataclass
from typing import Any

from .checks import check_choice, check_real, check_whole

FORMATS = ("mp4", "mkv", "png", "tif", "npy")
FOREGROUNDS = ("cutout", "residual", "model")
CAMERAS = ("auto", "fixed", "moving")


@dataclass(frozen=True)
class Separating:
    """The method and outputs of `separate`. `only` is None for all that the method has."""

    method: str = "robust"
    format: str = "mp4"
    foreground: str = "cutout"
    only: tuple[str, ...] | None = None
    threshold: float | None = None
    min_area: int | None = None
    roi: str | None = None
    plate: str | None = None
    camera: str = "auto"

    def __post_init__(self) -> None:
        check_choice("format", self.format, FORMATS)
        check_choice("foreground", self.foreground, FOREGROUNDS)
        check_choice("camera", self.camera, CAMERAS)
        check_real(self, "threshold", 0, 255)
        check_whole(self, "min_area", 0)

    @property
    def guide_files(self) -> tuple[str, ...]:
        """The files that these settings name."""
        return tuple(name for name in (self.roi, self.plate) if name is not None)

    @property
    def recorded(self) -> dict[str, Any]:
        """For a batch's receipts, in which a fingerprint stands for each file, wherever it is."""
        return {key: True for key in ("roi", "plate") if getattr(self, key) is not None}
