"""What every reader gives."""

from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...compute.arrays import Array
from ...errors import MAX_FRAMES, check, check_frame_size
from ..display import Display
from ..pixels import Pixels

if TYPE_CHECKING:
    from ..packets.buffer import PacketBuffer
    from ..packets.tracks import Contents, Packet

EVERY = range(2**62)


class Frame(NamedTuple):
    number: int  # In the source, from 0.
    time: float | None  # Seconds from the source's first frame, where it records them.
    # A video's frame is converted only if it is asked for. An array is valid until the next frame is read.
    picture: Array | Callable[[], Array]
    part_starts: tuple[float, ...] = (0.0,)  # The time at which each file so far began.

    @property
    def planes(self) -> Array:
        """(channels, height, width)"""
        return self.picture() if callable(self.picture) else self.picture


BREAK = Frame(
    -1, None, np.empty((0, 0, 0))
)  # Among a camera's frames: no more come until it is connected again.


@dataclass(frozen=True)
class Notes:
    """What was amiss with an input."""

    faults: tuple[str, ...] = ()  # Signs that frames are missing or wrong: errors under --strict.
    remarks: tuple[str, ...] = ()

    def __or__(self, other: "Notes | None") -> "Notes":
        return self if other is None else Notes(self.faults + other.faults, self.remarks + other.remarks)


@dataclass(frozen=True)
class Ending:
    """What a reading has found, by the time that its frames end."""

    count: int  # Of the frames that it has passed, wanted or not.
    notes: Notes = field(default_factory=Notes)
    seconds: float | None = None  # When the last of them ends, where the source records times.


@dataclass(frozen=True)
class Source:
    """A video, as those need it who copy its packets."""

    path: Path | None  # None for a live input.
    origin: float  # The container's time of the first frame.
    display: Display
    contents: "Contents" = field(compare=False)
    # Of all its tracks, at the container's times. A live input has only those in its `buffer`.
    packets: Callable[[], "Generator[Packet, None, None]"] = field(compare=False)
    buffer: "PacketBuffer | None" = None


# Those of the wanted frames that exist. A reader that gives times also ends early when it is sent True.
Frames = Generator[Frame, bool | None, Ending]
Read = Callable[[range], Frames]
Box = tuple[int, int, int, int]


@dataclass(frozen=True)
class Stream:
    """The frames of one input, as they are stored. Reading them changes nothing here."""

    name: str
    shape: tuple[int, ...]  # Channels, height and width.
    dtype: np.dtype
    count: int | None  # Only a guess for video.
    frames: Read
    fps: Fraction = Fraction(25)
    pixels: Pixels | None = None  # Where the file declares its range.
    is_image: bool = False  # One picture, rather than a clip that may have one frame.
    notes: Notes = field(default_factory=Notes)  # Those that opening it has shown.
    axes: Mapping[str, int] = field(default_factory=dict)  # The size of each that --select chooses from.
    display: Display = field(default_factory=Display)
    sources: tuple[Source, ...] = ()
    dates: tuple[datetime | None, ...] = (None,)  # Of the first frame of each file, where it states one.
    times: Array | None = None  # Of all its frames, from the first, where a stack or an array lists them.
    is_live: bool = False  # Its frames may come only as fast as a camera takes them.
    # For video: a cheaper way to frames that are cropped, and then resized to a width and a height.
    reduced: Callable[[Box | None, tuple[int, int]], Read] | None = None

    def __post_init__(self) -> None:
        check_frame_size(self.name, *self.shape[1:])
        check(
            self.is_video or (self.count or 0) <= MAX_FRAMES,
            f"{self.name}: it declares {self.count} frames, past the limit of {MAX_FRAMES}. Save it again.",
        )

    @property
    def is_video(self) -> bool:
        return self.reduced is not None


def indexed(count: int, read: Callable[[range], Generator[Array, None, None]]) -> Read:
    """For a reader that can go to any of its `count` frames. `read` gives the planes of some."""

    def frames(wanted: range) -> Frames:
        numbers = range(count)[wanted.start : wanted.stop : wanted.step]
        with closing(read(numbers)) as stored:
            for number, planes in zip(numbers, stored, strict=True):
                yield Frame(number, None, as_numbers(planes))
        return Ending(count)

    return frames


def advance(frames: Frames, enough: bool | None = None) -> Frame | Ending:
    """The next frame of a reading, or else how it ended."""
    try:
        return frames.send(enough or None)
    except StopIteration as end:
        return end.value


def mapped(frames: Frames, change: Callable[[Frame], Frame]) -> Frames:
    """The same reading, with each frame changed."""
    enough = None
    with closing(frames):
        while isinstance(frame := advance(frames, enough), Frame):
            enough = yield frame if frame is BREAK else change(frame)
    return frame


def as_numbers(planes: Array) -> Array:
    """Two-level images as 0 and 255; all others as they are."""
    return planes * np.uint8(255) if planes.dtype == np.bool_ else planes
