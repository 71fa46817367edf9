"""Any input, with the reading options applied."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...compute.arrays import Array
from ...errors import BmdsepError, check
from ...settings.reading import Reading, parse_rate
from .blocks import Block, Timeline, block_length
from .description import Description, with_channels
from .frame_selection import chosen
from .pixel_range import measure
from .stream import Ending, Frames, Notes, Stream, advance

Blocks = Generator[Block, None, None]

_LIVE_SECONDS = 0.5  # The length of a live input's blocks.


@dataclass(frozen=True)
class Clip:
    """A description, and a way to start a stream of blocks, any number of times."""

    about: Description
    _stream: Stream
    _comes_reduced: bool = False  # The stream's frames are cropped and resized already.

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
        pixels, has_gaps = measure(stream, reading.crop)
        fps = parse_rate(reading.fps) if reading.fps else stream.fps
        wanted = reading.numbers(fps)
        count = len(wanted) if reading.has_end else None
        if stream.count is not None:
            count = max(1, len(range(wanted.start, min(wanted.stop, stream.count), wanted.step)))
        about = Description(
            name=stream.name,
            shape=(channels if reading.gray is None else 1 if reading.gray else 3, height, width),
            pixels=replace(pixels, high=reading.white) if reading.white and not pixels.is_bytes else pixels,
            rate=fps / reading.step,
            count=count,
            stored_size=stream.shape[1:],
            is_video=stream.is_video,
            is_image=stream.is_image,
            range_is_guessed=not (stream.is_video or pixels.is_bytes or reading.white),
            reading=reading,
            has_gaps=has_gaps,
            display=stream.display,
            sources=stream.sources,
            axes=stream.axes,
        )
        return cls(about.resized(*reading.size) if reading.size else about, stream)

    def reduced(self, width: int, height: int) -> "Clip":
        """The same frames at another size. A video's decoder resizes them, at next to no cost."""
        about, stream = self.about.resized(width, height), self._stream
        if stream.reduced is None:
            return Clip(about, stream)
        return Clip(about, replace(stream, frames=stream.reduced(about.reading.crop, (width, height))), True)

    def blocks(self, again: Timeline | None = None) -> Blocks:
        """Frames on the work scale. Read `again`, it gives as many as before, or fails."""
        return self._blocks(self.about.pixels.to_work, again)

    def own_blocks(self) -> Blocks:
        """Frames in their own type and range."""
        return self._blocks(lambda planes: planes, None)

    def brightness(self) -> float:
        """The mean of the first frame that is read, in its own range."""
        with closing(self._chosen()) as frames:
            for frame in frames:
                planes = self._shaped(frame.planes)
                return float(np.nansum(planes, dtype=float) / max(1, np.count_nonzero(planes == planes)))
        return 0.0

    def _chosen(self) -> Frames:
        return chosen(self._stream, self.about.reading, self.about.rate * self.about.reading.step)

    def _shaped(self, planes: Array) -> Array:
        if self.about.reading.deinterlace and not self.about.is_video:
            planes = _top_field(planes)
        return (
            with_channels(planes, self.about.shape[0]) if self._comes_reduced else self.about.shaped(planes)
        )

    def _blocks(self, convert: Callable[[Array], Array], again: Timeline | None) -> Blocks:
        about, step, length = self.about, self.about.reading.step, block_length(self.about.shape)
        if self._stream.is_live:
            length = min(length, max(2, int(about.rate * Fraction(_LIVE_SECONDS))))
        start, frames, times = 0, np.empty(0), list[float]()

        def block() -> Block:
            numbers = range(number - step * (len(times) - 1), number + step, step)
            return Block(start, frames[: len(times)], numbers, np.array(times), part_starts=part_starts)

        self._check_strict(self._stream.notes)
        with closing(self._chosen() if again is None else self._stream.frames(again.numbers)) as stored:
            while not isinstance(frame := advance(stored), Ending):
                if len(times) == length:
                    yield block()
                    start, times = start + length, []
                number, time, planes, part_starts = frame
                planes = convert(self._shaped(planes))
                if not times:
                    frames = np.empty((length, *about.shape), planes.dtype)
                frames[len(times)] = planes
                declared = time is None or about.reading.fps
                times.append(float(number / about.rate / step) if declared else time or 0.0)
        check(
            again is None or start + len(times) == len(again),
            f"{about.name}: it changed while it was read. Run again.",
        )
        if not times:
            raise about.reading.nothing_chosen(about.name, frame.count)
        notes = self._stream.notes | frame.notes
        self._check_strict(notes)
        yield replace(block(), last=True, notes=(*notes.faults, *notes.remarks))

    def _check_strict(self, notes: Notes) -> None:
        if self.about.reading.strict and notes.faults:
            raise BmdsepError(f"{self.about.name}: {notes.faults[0]}. Without --strict, it is used as it is.")


def _top_field(planes: Array) -> Array:
    """Each odd row replaced by the mean of the rows around it."""
    even = planes[:, ::2].astype(np.float64)
    between = (even + np.concatenate([even[:, 1:], even[:, -1:]], axis=1))[:, : planes.shape[1] // 2] / 2
    result = planes.copy()
    result[:, 1::2] = between if planes.dtype.kind == "f" else np.rint(between)
    return result
