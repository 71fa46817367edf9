"""What every writer has in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from ...compute.arrays import Array
from ..display import Display
from ..pixels import Pixels


@dataclass(frozen=True)
class Layout:
    """What a writer has to know of a clip."""

    shape: tuple[int, ...]  # Frames, channels, height and width.
    fps: Fraction
    pixels: Pixels
    display: Display = field(default_factory=Display)


class Writer(ABC):
    """Takes (frames, channels, height, width) on the work scale. The file is whole once the block ends."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path, self.layout = path, layout

    def write(self, frames: Array, *, signed: bool = False) -> None:
        """Signed values are shown about mid-gray."""
        self._write(self.layout.pixels.about_gray(frames) if signed else frames)

    @abstractmethod
    def _write(self, frames: Array) -> None: ...

    @abstractmethod
    def close(self, whole: bool) -> None: ...

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self.close(whole=kind is None)
