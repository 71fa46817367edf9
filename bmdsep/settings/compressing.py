"""The settings of `compress`, and the parts that a factor file gives back."""

from dataclasses import dataclass

from ..errors import MAX_RANK
from .checks import check_real, check_whole

PARTS = ("all", "background", "foreground")


@dataclass(frozen=True)
class Compressing:
    """The target of `compress`. With neither set, 32 dB."""

    psnr: float | None = None
    rank: int | None = None
    moving_weight: float = 1.0  # How many times the error of a moving pixel counts, in a factor file.

    def __post_init__(self) -> None:
        check_real(self, "psnr", 1, 99)
        check_whole(self, "rank", 1, MAX_RANK)
        check_real(self, "moving_weight", 1, 100)

    @property
    def target(self) -> float | None:
        return 32.0 if self.psnr is None and self.rank is None else self.psnr

    @property
    def suffixes(self) -> tuple[str, ...]:
        """Those that the output may have, the usual one first."""
        return (".npz",)
