"""The `meta` entry of a factor file."""

import json
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...bmd.algebra import factor_size
from ...errors import MAX_FRAMES, MAX_RANK, MAX_SEGMENT_BYTES, BmdsepError, check, check_frame_size
from ...settings.reading import Reading, parse_rate
from ..display import Display
from ..pixels import Pixels

VERSION = 2  # The newest that is read.


class Extent(NamedTuple):
    """One segment."""

    frames: int
    rank: int
    background: int = 1  # How many of its first terms are the background.


@dataclass(frozen=True)
class Header:
    compressed: bool
    frame_shape: tuple[int, int, int]  # Channels, height and width.
    fps: Fraction
    pixels: Pixels
    segments: tuple[Extent, ...]
    settings: dict[str, Any]
    oldest: int = 1  # The oldest version that has the bitstream of every compressed segment.
    display: Display = field(default_factory=Display)

    @property
    def frames(self) -> int:
        return sum(segment.frames for segment in self.segments)

    @property
    def shape(self) -> tuple[int, ...]:
        """The clip's shape as users see it: (frames, height, width[, 3])."""
        channels, height, width = self.frame_shape
        return (self.frames, height, width) + (3,) * (channels == 3)

    def select(self, name: object, reading: Reading) -> range:
        """The frames that --start and --frames ask for."""
        wanted = range(self.frames)[reading.start :][: reading.frames]
        check(wanted, f"{name}: it has {self.frames} frames, so none from {reading.start}. Lower --start.")
        return wanted

    @property
    def rank(self) -> int:
        return max(segment.rank for segment in self.segments)

    @property
    def compression_ratio(self) -> float:
        """The paper's CR: numbers in the factors, over numbers in the clip."""
        _, height, width = self.frame_shape
        size = sum(factor_size(rank, frames, height, width) for frames, rank, _ in self.segments)
        return size / (self.frames * height * width)

    @property
    def segment_bytes(self) -> int:
        """The size of the largest segment's factors, in float32."""
        channels, height, width = self.frame_shape
        return max(
            4 * channels * factor_size(rank, frames, height, width) for frames, rank, _ in self.segments
        )

    @property
    def version(self) -> int:
        """The oldest that can hold this header, so that earlier releases open all that they can."""
        return max(self.oldest, 1 if all(segment.background == 1 for segment in self.segments) else 2)

    def to_json(self) -> str:
        keys = Extent._fields[: 2 if self.version == 1 else 3]
        meta = {
            "version": self.version,
            "kind": "compressed" if self.compressed else "exact",
            "shape": self.shape,
            "fps": str(self.fps),
            "dtype": self.pixels.dtype,
            "pixel_range": [self.pixels.low, self.pixels.high],
            "segments": [dict(zip(keys, segment, strict=False)) for segment in self.segments],
            "settings": self.settings,
            **self.display.noted,
        }
        return json.dumps(meta, separators=(",", ":"))

    @classmethod
    def from_json(cls, name: object, text: str) -> "Header":
        """Raises BmdsepError past a limit, and other exceptions for nonsense."""
        meta = json.loads(text)
        if meta["version"] not in range(1, VERSION + 1):
            raise BmdsepError(
                f"{name}: its format version is {int(meta['version'])}, "
                f"and this bmdsep reads up to {VERSION}. Upgrade bmdsep to open a newer file."
            )
        frames, height, width, *colour = meta["shape"]
        segments = tuple(
            Extent(entry["frames"], entry["rank"], entry.get("background", 1)) for entry in meta["segments"]
        )
        pixels = Pixels(np.dtype(meta["dtype"]).name, *meta["pixel_range"])
        numbers = [frames, height, width, *(number for segment in segments for number in segment)]
        if not all(type(number) is int and number > 0 for number in numbers):
            raise ValueError("a size in its meta is no positive whole number")
        check_frame_size(name, height, width)
        shape = 3 if colour else 1, height, width
        try:
            fps = parse_rate(meta["fps"])
        except BmdsepError:
            raise ValueError("its frame rate is not valid") from None
        header = cls(
            {"exact": False, "compressed": True}[meta["kind"]],
            shape,
            fps,
            pixels,
            segments,
            dict(meta["settings"]),
            int(meta["version"]),
            display=Display.from_notes(meta),
        )
        check(
            frames <= MAX_FRAMES and header.rank <= MAX_RANK and header.segment_bytes <= MAX_SEGMENT_BYTES,
            f"{name}: it declares sizes past the limits of {MAX_FRAMES} frames, rank {MAX_RANK} and "
            f"{MAX_SEGMENT_BYTES >> 30} GiB a segment. Make it again.",
        )
        sane = np.dtype(pixels.dtype).kind in "iuf" and -1e21 < pixels.low <= 0 and 1e-21 < pixels.high < 1e21
        if (
            not sane
            or colour not in ([], [3])
            or header.frames != frames
            or any(segment.background > (1 if header.compressed else segment.rank) for segment in segments)
            or (pixels.is_bytes and pixels != Pixels())
        ):
            raise ValueError("its meta contradicts itself")
        return header
