"""The settings of `compress`, and the parts that a factor file gives back."""

from dataclasses import dataclass

from ..errors import MAX_RANK, check
from .checks import check_choice, check_real, check_whole, flag

PARTS = ("all", "background", "foreground")
CODECS = ("h264", "av1")
VIDEO_SUFFIXES = (".mp4", ".mkv")
_FACTOR_PSNR, _VIDEO_PSNR = 32.0, 34.0  # dB: of all pixels, and of those that move.


@dataclass(frozen=True)
class Compressing:
    """The target of `compress`: a video if there is a `codec`, and else a factor file."""

    psnr: float | None = None
    rank: int | None = None
    moving_weight: float = 1.0  # How many times the error of a moving pixel counts, in a factor file.
    codec: str | None = None

    def __post_init__(self) -> None:
        check_real(self, "psnr", 1, 99)
        check_whole(self, "rank", 1, MAX_RANK)
        check_real(self, "moving_weight", 1, 100)
        if self.codec is not None:
            check_choice("codec", self.codec, CODECS)
            for name in "rank", "moving_weight":
                check(
                    getattr(self, name) == getattr(Compressing, name),
                    f"{flag(name)}: it is for a factor file. Leave it out for a video, or write FILE.npz.",
                )

    @property
    def target(self) -> float | None:
        if self.psnr is not None or self.rank is not None:
            return self.psnr
        return _VIDEO_PSNR if self.codec else _FACTOR_PSNR

    @property
    def suffixes(self) -> tuple[str, ...]:
        """Those that the output may have, the usual one first."""
        return VIDEO_SUFFIXES if self.codec else (".npz",)
