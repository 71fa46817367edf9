"""Any input, with the reading options applied."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...compute.arrays import Array
from ...errors import BmdsepError, check
from ...settings.reading import Reading, parse_rate
from .blocks import Block, BlockBuilder, Timeline, block_length
from .description import Description, with_channels
from .frame_selection import chosen
from .pixel_range import measure
from .reader_interface import BREAK, Ending, Frame, Frames, Notes, Stream, advance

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
        wanted = reading.numbers(fps, stream.times)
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
            dates=stream.dates,
            is_live=stream.is_live,
        )
        return cls(about.resized(*reading.size) if reading.size else about, stream)

    def reduced(self, width: int, height: int) -> "Clip":
        """The same frames at another size. A video's decoder resizes them, at next to no cost."""
        about, stream = self.about.resized(width, height), self._stream
        if stream.reduced is None:
            return Clip(about, stream)
        return Clip(about, replace(stream, frames=stream.reduced(about.reading.crop, (width, height))), True)

    def blocks(self, again: Timeline | None = None, needed: Callable[[int], bool] | None = None) -> Blocks:
        """Frames on the work scale. Read `again`, it gives as many as before, or fails.

        A video's frame whose index is not `needed` is left black, unless it is the last. That saves
        converting it. A camera's blocks end with each connection, and then count from 0 again. If it is
        stopped between two, a block without frames brings the notes.
        """
        return self._blocks(self.about.pixels.to_work, again, needed if self.about.is_video else None)

    def own_blocks(self) -> Blocks:
        """Frames in their own type and range."""
        return self._blocks(lambda planes: planes, None, None)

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

    def _blocks(
        self, convert: Callable[[Array], Array], again: Timeline | None, needed: Callable[[int], bool] | None
    ) -> Blocks:
        about, length = self.about, block_length(self.about.shape)
        if about.is_live:
            length = min(length, max(2, int(about.rate * Fraction(_LIVE_SECONDS))))
        blocks, count = (
            BlockBuilder(about, length, lambda frame: convert(self._shaped(frame.planes)), needed),
            0,
        )
        self._check_strict(self._stream.notes)
        with closing(self._chosen() if again is None else self._stream.frames(again.numbers)) as stored:
            while not isinstance(frame := advance(stored), Ending):
                if blocks.times and (frame is BREAK or len(blocks.times) == length):
                    yield blocks.take(last=frame is BREAK)
                if frame is not BREAK:
                    blocks.add(frame, self._time(frame))
                    count += 1
        check(again is None or count == len(again), f"{about.name}: it changed while it was read. Run again.")
        if not count:
            raise about.reading.nothing_chosen(about.name, frame.count)
        notes = self._stream.notes | frame.notes
        self._check_strict(notes)
        yield replace(blocks.take(last=True), notes=(*notes.faults, *notes.remarks))

    def _time(self, frame: Frame) -> float:
        about, listed = self.about, self._stream.times
        time = frame.time if listed is None else float(listed[frame.number])
        if time is None or about.reading.fps:
            return float(frame.number / about.rate / about.reading.step)
        return time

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
