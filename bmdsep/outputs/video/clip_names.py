"""What a player needs to know of an event's clip. Imports nothing heavy."""

from bisect import bisect_left
from math import floor

from ...io.read.blocks import Timeline
from ...io.read.description import Description
from ...settings.times import as_clock


def clip_name(number: int, start: float, part: int = 1) -> str:
    """Of the event with this `number`, from 1, and this `start`. Only a live input's clips have parts."""
    further = f"_part{part}" * (part > 1)
    return f"event_{number:04}_{as_clock(start)[:-2].replace(':', '-')}{further}.mp4"


def clip_start(start: float, pad: float, timeline: Timeline) -> float:
    """The source's time of the first frame in the clip of an event with this `start`. There it is zero."""
    times, period = timeline.times, float(1 / timeline.fps) / timeline.numbers.step
    if start - pad < times[0]:  # A video's clip reaches back before --start.
        return max(0.0, float(times[0]) - period * floor((times[0] - start + pad) / period + 0.5))
    return float(times[min(bisect_left(times, start - pad - period / 2), len(times) - 1)])


def shows_whole_frames(about: Description) -> bool:
    """Whether clips are cut from a video's own frames. Otherwise they show the frames as they are read."""
    return bool(about.sources) and (not about.reading.fps or about.sources[0].buffer is not None)
