"""Any input, with the reading options applied."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from ...compute.arrays import Array
from ...errors import BmdsepError, check
from ...settings.reading import Reading, parse_rate
from .blocks import Block, Timeline, block_length
from .description import Description
from .stream import Stream
from .video import Video

Blocks = Generator[Block, None, None]


@dataclass(frozen=True)
class Clip:
    """A description, and a way to start a stream of blocks, any number of times."""

    about: Description
    _stream: Stream

    @classmethod
    def of(cls, stream: Stream, reading: Reading) -> "Clip":
        channels, height, width = stream.shape
        if reading.crop:
            x, y, w, h = reading.crop
            check(
                x + w <= width and y + h <= height,
                f"{stream.name}: --crop {x},{y},{w},{h} reaches outside its {width}x{height}. "
                "Crop within it.",
            )
            width, height = w, h
        width, height = reading.size or (width, height)
        pixels, is_video, wanted = stream.pixels, isinstance(stream, Video), reading.wanted
        count = reading.frames
        if stream.count is not None:
            count = max(1, len(range(wanted.start, min(wanted.stop, stream.count), wanted.step)))
        about = Description(
            name=stream.name,
            shape=(channels if reading.gray is None else 1 if reading.gray else 3, height, width),
            pixels=replace(pixels, high=reading.white) if reading.white and not pixels.is_bytes else pixels,
            rate=(parse_rate(reading.fps) if reading.fps else stream.fps) / reading.step,
            count=count,
            stored_size=stream.shape[1:],
            is_video=is_video,
            is_image=stream.is_image,
            range_is_guessed=not (is_video or pixels.is_bytes or reading.white),
            reading=reading,
        )
        return cls(about, stream)

    def blocks(self, again: Timeline | None = None) -> Blocks:
        """Frames on the work scale. Read `again`, it gives as many as before, or fails."""
        return self._blocks(self.about.pixels.to_work, again)

    def own_blocks(self) -> Blocks:
        """Frames in their own type and range."""
        return self._blocks(lambda planes: planes, None)

    def brightness(self) -> float:
        """The mean of the first frame that is read, in its own range."""
        with closing(self._stream.frames(self.about.reading.wanted[:1])) as frames:
            return next((float(self.about.shaped(frame.planes).mean(dtype=float)) for frame in frames), 0.0)

    def _blocks(self, convert: Callable[[Array], Array], again: Timeline | None) -> Blocks:
        about, stream, length = self.about, self._stream, block_length(self.about.shape)
        wanted = about.reading.wanted if again is None else again.numbers
        start, frames, times = 0, np.empty(0), list[float]()

        def block() -> Block:
            return Block(start, frames[: len(times)], wanted[start : start + len(times)], np.array(times))

        self._check_strict()
        with closing(stream.frames(wanted)) as stored:
            for number, time, planes in stored:
                if len(times) == length:
                    yield block()
                    start, times = start + length, []
                planes = convert(about.shaped(planes))
                if not times:
                    frames = np.empty((length, *about.shape), planes.dtype)
                frames[len(times)] = planes
                declared = time is None or about.reading.fps
                times.append(float(number / about.rate / wanted.step) if declared else time or 0.0)
        check(
            again is None or start + len(times) == len(again),
            f"{about.name}: it changed while it was read. Run again.",
        )
        check(
            times, f"{about.name}: it has {stream.count} frames, so none from {wanted.start}. Lower --start."
        )
        self._check_strict()
        yield replace(block(), last=True, notes=(*stream.faults, *stream.remarks))

    def _check_strict(self) -> None:
        if self.about.reading.strict and self._stream.faults:
            raise BmdsepError(
                f"{self.about.name}: {self._stream.faults[0]}. Without --strict, it is used as it is."
            )
