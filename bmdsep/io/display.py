"""How a video's pixels are meant to be shown."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

# The weights of red and blue in luma, by ffmpeg's name for each matrix that is written.
MATRICES = {"smpte170m": (0.299, 0.114), "bt709": (0.2126, 0.0722), "bt2020nc": (0.2627, 0.0593)}
# By their numbers in ITU-T H.273.
MATRIX_NAMES = {1: "bt709", 6: "smpte170m", 9: "bt2020nc", 10: "bt2020c", 13: "chroma-derived-c", 14: "ictcp"}
_BOTH = {1: "bt709", 4: "bt470m", 5: "bt470bg", 6: "smpte170m", 7: "smpte240m"}
PRIMARIES = _BOTH | {8: "film", 9: "bt2020", 10: "smpte428", 11: "smpte431", 12: "smpte432"}
_HDR = {16: "smpte2084", 18: "arib-std-b67"}
TRANSFERS = _BOTH | {8: "linear", 11: "iec61966-2-4", 13: "iec61966-2-1", 14: "bt2020-10", 15: "bt2020-12"}
TRANSFERS |= _HDR


@dataclass(frozen=True)
class Display:
    """Tags have ffmpeg's names, and are None where the source has none that can be kept."""

    aspect: Fraction = Fraction(1)  # A pixel's width over its height.
    primaries: str | None = None
    transfer: str | None = None
    matrix: str | None = None

    @classmethod
    def tagged(cls, aspect: Fraction, primaries: str, transfer: str, matrix: str) -> "Display":
        return cls(
            aspect or Fraction(1),
            primaries if primaries in PRIMARIES.values() else None,
            transfer if transfer in TRANSFERS.values() else None,
            matrix if matrix in MATRICES else None,
        )

    @classmethod
    def from_notes(cls, notes: Mapping[str, Any]) -> "Display":
        """The reverse of `noted`. Raises ValueError for nonsense."""
        if not re.fullmatch(r"[1-9][0-9]{0,9}(/[1-9][0-9]{0,9})?", aspect := notes.get("pixel_aspect", "1")):
            raise ValueError("its pixel aspect is no ratio")
        return cls.tagged(
            Fraction(aspect), *(notes.get(key, "") for key in ("primaries", "transfer", "matrix"))
        )

    @property
    def noted(self) -> dict[str, str]:
        """As text, and only what is set."""
        tags = {"primaries": self.primaries, "transfer": self.transfer, "matrix": self.matrix}
        notes = {"pixel_aspect": str(self.aspect) if self.aspect != 1 else None, **tags}
        return {key: value for key, value in notes.items() if value}

    @property
    def is_hdr(self) -> bool:
        return self.transfer in _HDR.values()

    @property
    def yuv_matrix(self) -> str:
        """The matrix to write with."""
        return self.matrix or "smpte170m"

    @property
    def plain(self) -> "Display":
        """The shape of the pixels alone."""
        return Display(self.aspect)

    def stretched(self, across: Fraction, down: Fraction) -> "Display":
        """After a resize by these factors. Square pixels stay square, and others keep the picture's shape."""
        if self.aspect == 1:
            return self
        return replace(self, aspect=(self.aspect * down / across).limit_denominator(1000))
