"""Reading a video's frames, one stored frame for one frame."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import islice

from ....compute.threads import thread_count
from ....errors import BmdsepError, check
from ....settings.reading import Reading
from ....settings.times import as_clock
from ...packets.decoding import Decoder, Picture
from ...packets.ffmpeg_log import Log
from ...packets.tracks import Contents, Packet
from ..live import Live
from ..reader_interface import BREAK, Box, Ending, Frame, Frames, Notes
from .conversion import Converter, Format

_MOST_THREADS = 8
_LAST_SECONDS = 1.0  # An input that is stopped ends within a packet, which is no damage.
_MOST_JUMPS = 3  # That a warning lists.


@dataclass(frozen=True)
class VideoSource:
    """A video track whose first frame is known. With `size`, its frames are cropped and resized."""

    name: str
    contents: Contents
    form: Format
    origin: float  # The container's time of the first frame.
    fps: Fraction
    reading: Reading
    # At the container's times. None stands for a lost connection.
    packets: Callable[[Log], Generator[Packet | None, None, None]]
    notes: Callable[[float, int], Notes]  # What the input says of a reading of these seconds and frames.
    live: Live | None = None  # If it is set, there is one reading.
    any_size: bool = False  # Frames of another size are resized to that of the first.
    is_even: bool = False  # Its container has no times, or can't tell its frames apart.
    crop: Box | None = None
    size: tuple[int, int] | None = None

    def frames(self, wanted: range) -> Frames:
        log, seen, enough = Log(), _Seen(float(1 / self.fps)), None
        converter = Converter(self.name, self.form, self.crop, self.size)
        # One more than the cores, as is FFmpeg's default: a thread waits while its frame is converted.
        threads = min(thread_count() + (thread_count() > 1), _MOST_THREADS)
        with closing(self._pictures(log, threads)) as pictures:
            for picture in pictures:
                if picture is None:
                    yield BREAK
                    continue
                number = seen.count
                time = float(number / self.fps) if self.is_even else round(picture.time - self.origin, 9)
                seen.add(picture, time, log)
                if number in wanted:
                    self._check_size(picture, number)
                    enough = yield Frame(number, time, partial(converter.planes, picture))
                if enough := enough or not wanted or number >= wanted[-1]:
                    break
        check(seen.count, f"{self.name}: it changed while it was read. Run again.")
        if self.live and self.live.signal_number and seen.undamaged > seen.end - _LAST_SECONDS:
            log = Log(jumps=log.jumps)
        elif enough and log.is_damaged and not self.live and seen.end <= (seen.count + 1) / self.fps:
            log = self._log_of(seen.count)  # Unless a gap in time shows that frames are missing.
        notes = self.notes(seen.end, seen.count) if self.live or not enough else Notes()
        notes = Notes(_damage(log, seen) or notes.faults, notes.remarks)
        return Ending(seen.count, notes | Notes(remarks=self._remarks(log, seen)), seen.end)

    def _pictures(self, log: Log, threads: int) -> Generator[Picture | None, None, None]:
        decoder = Decoder(self.contents, log, threads=threads, deinterlace=self.reading.deinterlace)
        with closing(decoder), closing(self.packets(log)) as packets:
            for packet in packets:
                if packet is None:
                    yield from decoder.flush()
                    yield None
                elif packet.track.kind == "picture":
                    yield from decoder.add(packet)
            yield from decoder.flush()

    def _log_of(self, count: int) -> Log:
        """Of the first frames alone. Probing, and a decoder's threads, read far beyond them."""
        log = Log()
        with closing(self._pictures(log, 1)) as pictures:
            for _ in islice(pictures, count):
                pass
        return Log(picture=log.picture, jumps=log.jumps)

    def _remarks(self, log: Log, seen: "_Seen") -> tuple[str, ...]:
        held = self.contents.container == "gif" and seen.longest >= 2 * seen.shortest > 0
        combed = seen.interlaced and not self.reading.deinterlace
        return (
            *["some frames are held longer, and may stand for several equal ones; each is read once"] * held,
            *["it is interlaced, so what moves may be combed or doubled: give --deinterlace"] * combed,
            *self._jumps(log, seen.end),
        )

    def _jumps(self, log: Log, end: float) -> list[str]:
        remarks, jumps = [], [jump for jump in log.jumps if jump.time - self.origin < end]
        for way, outcome, some in (
            ("ahead", "which is taken for a pause, but may be a splice", [j for j in jumps if j.seconds > 0]),
            ("back", "so times run on without a gap there", [j for j in jumps if j.seconds < 0]),
        ):
            places = [f"by {abs(j.seconds):.1f} s at {as_clock(j.time - self.origin)}" for j in some]
            more = [f"{len(some) - _MOST_JUMPS} more times"] * (len(some) > _MOST_JUMPS)
            if some and not self.reading.fps:
                remarks.append(
                    f"its clock jumps {way} {' and '.join(places[:_MOST_JUMPS] + more)}, {outcome}"
                )
        return remarks

    def _check_size(self, picture: Picture, number: int) -> None:
        if picture.size != self.form.size and not (self.reading.size or self.any_size):
            raise BmdsepError(
                "{}: frame {} is {}x{}, but the first is {}x{}. ".format(
                    self.name, number, *picture.size, *self.form.size
                )
                + "Give --size to resize all, or --frames to stop before it.",
            )


class _Seen:
    """What the frames of one reading have shown."""

    def __init__(self, period: float) -> None:
        self._period, self._time, self._step = period, 0.0, float("inf")  # The last is the shortest so far.
        self.count, self.end, self.interlaced = 0, 0.0, False
        self.shortest, self.longest = float("inf"), 0.0
        self.undamaged = 0.0  # Seconds that were read before any sign of damage among the packets.

    def add(self, picture: Picture, time: float, log: Log) -> None:
        self._step = min(self._step, time - self._time) if self.count else self._step
        self.count, self._time = self.count + 1, time
        # The declared rate may be too high, as FFmpeg guesses it from the first few frames.
        period = self._step if self.count > 2 and self._step > 1.5 * self._period else self._period
        self.end = round(time + max(picture.duration, period), 9)
        self.shortest, self.longest = (
            min(self.shortest, picture.duration),
            max(self.longest, picture.duration),
        )
        self.interlaced |= picture.frame.interlaced_frame
        self.undamaged = self.undamaged if log.container or log.picture else time


def _damage(log: Log, seen: _Seen) -> tuple[str, ...]:
    if not log.is_damaged:
        return ()
    sign = "a frame does not decode cleanly" if log.picture else "its container is broken"
    near = as_clock(seen.undamaged if log.picture or log.container else 0)
    return (f"it is truncated or damaged ({sign}, from about {near}); {seen.count} frames were read",)
