"""The one clock: a container's own timestamps, made to run on where they wrap or step back."""

from collections.abc import Iterable, Iterator
from typing import Any

from .ffmpeg_log import Jump
from .tracks import MediaTrack, Packet

Raw = tuple[MediaTrack, Any]  # With PyAV's packet, whose timestamps are corrected in place.

_WRAP = 2**33  # Ticks after which the clock of an MPEG stream starts again: 26.5 hours.
_LONGEST_STEP = 10.0  # Seconds. In an MPEG stream, a longer one may be a pause or a splice.
_MOST_BACK = 0.1  # Seconds by which FFmpeg's own guesses of a decoding time may be out...
_MOST_REORDERED = 16  # ...and frames, where a container stores no decoding times at all.
_MOST_WAITING = 2000  # Packets of sound whose clock steps back before that of the picture does.


def unwrapped(packets: Iterable[Raw]) -> Iterator[Raw]:
    """For MPEG streams. Each timestamp is taken to be the one that is nearest to the last."""
    near = None
    for track, data in packets:
        for name in "pts", "dts":
            if (stamp := getattr(data, name)) is not None:
                stamp += 0 if near is None else round((near - stamp) / _WRAP) * _WRAP
                setattr(data, name, stamp)
                near = stamp if near is None or track.kind == "picture" else near
        yield track, data


class Clock:
    """Steps forward are kept. After a step back, all tracks run on from where the picture had got to.

    The picture leads: its decoding times show the steps, which are added to `jumps`. A `spliced` format,
    such as MPEG-TS, allows any step, so that a long one forward is named too.
    """

    def __init__(self, period: float, jumps: list[Jump], *, spliced: bool) -> None:
        self._period, self._jumps, self._spliced = period, jumps, spliced
        self._back = max(_MOST_BACK, period * (2 if spliced else _MOST_REORDERED))
        self._shift = 0.0  # Seconds that are added to the picture's timestamps.
        self._shifts: dict[MediaTrack, float] = {}
        self._last: dict[MediaTrack, float] = {}  # The latest decoding time of each, before its shift.
        self._step, self._now, self._end = period, 0.0, -float("inf")
        self._doubted: Raw | None = None  # The first packet after a step, until the next confirms it.
        self._waiting: list[Raw] = []

    def timed(self, packets: Iterable[Raw]) -> Iterator[Packet]:
        for track, data in packets:
            yield from self._picture(track, data) if track.kind == "picture" else self._other(track, data)
        if self._doubted:
            yield from self._settle(None)
        yield from self._release()

    def _is_jump(self, step: float) -> bool:
        return step < -self._back or (self._spliced and step > max(_LONGEST_STEP, 3 * self._step))

    def _picture(self, track: MediaTrack, data: Any) -> Iterator[Packet]:
        time = _decoding_time(track, data)
        if self._doubted:
            yield from self._settle(time)
        if time is not None and track in self._last:
            if self._is_jump(time - self._last[track]):
                self._doubted = track, data
                return
            self._step = max(time - self._last[track], self._period)
        yield self._moved(track, data, self._shift)

    def _settle(self, following: float | None) -> Iterator[Packet]:
        assert self._doubted
        (track, data), self._doubted = self._doubted, None
        last, time = self._last[track], _decoding_time(track, data) or 0.0
        if following is not None and following > last and not self._is_jump(following - last):
            move(track, data, (last + following) / 2 - time)  # One stray timestamp.
        else:
            self._jumps.append(Jump(self._end, time - last - self._period))
            if time < last:
                self._shift = self._end - _time(track, data, time)
        yield self._moved(track, data, self._shift)
        yield from self._release()

    def _other(self, track: MediaTrack, data: Any) -> Iterator[Packet]:
        time, last = _decoding_time(track, data), self._last.get(track)
        stepped_back = time is not None and last is not None and time < last - self._back
        is_level = self._shifts.get(track, self._shift) == self._shift
        if self._waiting or self._doubted or (stepped_back and is_level):
            self._waiting.append((track, data))
            if len(self._waiting) > _MOST_WAITING:
                yield from self._release()
        else:
            yield self._followed(track, data)

    def _release(self) -> list[Packet]:
        waiting, self._waiting = self._waiting, []
        return [self._followed(*raw) for raw in waiting]

    def _followed(self, track: MediaTrack, data: Any) -> Packet:
        """A track keeps its shift for as long as its own times run on, as it may lag in the file."""
        time, shift = _decoding_time(track, data), self._shifts.get(track, self._shift)
        if time is not None and not 0 <= time - self._last.get(track, time) < 1:
            shift = self._shift
        self._shifts[track] = shift
        return self._moved(track, data, shift)

    def _moved(self, track: MediaTrack, data: Any, shift: float) -> Packet:
        if (time := _decoding_time(track, data)) is not None:
            self._last[track] = time
        if shift:
            move(track, data, shift)
        packet = Packet(track, data, _time(track, data, self._now if time is None else time + shift))
        if track.kind == "picture":
            self._now, self._end = packet.time, max(self._end, packet.time + self._period)
        return packet


def _decoding_time(track: MediaTrack, data: Any) -> float | None:
    stamp = data.pts if data.dts is None else data.dts
    return None if stamp is None else stamp * track.tick.numerator / track.tick.denominator


def _time(track: MediaTrack, data: Any, otherwise: float) -> float:
    return otherwise if data.pts is None else data.pts * track.tick.numerator / track.tick.denominator


def move(track: MediaTrack, data: Any, seconds: float) -> None:
    ticks = round(seconds / track.tick)
    data.pts, data.dts = (None if stamp is None else stamp + ticks for stamp in (data.pts, data.dts))
