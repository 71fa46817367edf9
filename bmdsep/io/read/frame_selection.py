"""The frames that --start, --step, --frames, --end and --duration choose."""

from contextlib import closing
from fractions import Fraction

from ...settings.reading import Reading
from ...settings.times import seconds
from .reader_interface import BREAK, EVERY, Frame, Frames, Stream, advance

_ROUNDING = 0.0006  # Seconds. Matroska and FLV round times to the millisecond.


def chosen(stream: Stream, reading: Reading, fps: Fraction) -> Frames:
    """A time means the frames' own times. Where they have none, and under --fps, they are evenly spaced."""
    if stream.is_video and reading.has_times and not reading.fps:
        return _by_their_times(stream, reading, min(_ROUNDING, 0.25 / fps))
    return stream.frames(reading.numbers(fps, stream.times))


def _by_their_times(stream: Stream, reading: Reading, slack: float) -> Frames:
    def reached(moment: int | str | None, number: int, time: float) -> bool:
        if isinstance(moment, str):
            return time >= seconds(moment) - slack
        return moment is not None and number >= moment

    first, enough = None, None
    with closing(stream.frames(EVERY)) as frames:
        while isinstance(frame := advance(frames, enough), Frame):
            if frame is BREAK:
                yield frame
                continue
            number, time = frame.number, frame.time or 0.0
            if first is None and reached(reading.start, number, time):
                first = number, time
            enough = reached(reading.end, number, time)
            if first is None or enough:
                continue
            passed = number - first[0]
            enough = reached(reading.duration, passed, time - first[1])
            if not enough and passed % reading.step == 0:
                yield frame
                enough = passed // reading.step + 1 == reading.frames
    return frame
