"""The recent packets of all tracks, from which a stretch can be cut."""

import heapq
import os
import tempfile
import threading
import weakref
from collections import deque
from collections.abc import Generator
from typing import Any, NamedTuple

import av

from .tracks import MediaTrack, Packet

_MEMORY = 2**26  # Bytes. Further packets go to nameless temporary files...
_SPOOL = 2**26  # ...each of this size, and removed when none of its packets is kept.
_SOUND_RUN_UP = 0.5  # Seconds. A packet of sound needs the one before it.
_NO_KEY_FRAMES = "gif", "apng"  # Their frames are drawn over each other, whatever the packets' flags say.


class _Spool:
    def __init__(self) -> None:
        self._file, self._lock, self.size = tempfile.TemporaryFile(), threading.Lock(), 0  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def write(self, data: Any) -> slice:
        with self._lock:
            self._file.seek(0, os.SEEK_END)
            self.size += self._file.write(data)
            return slice(self.size - data.size, self.size)

    def read(self, place: slice) -> bytes:
        with self._lock:
            self._file.seek(place.start)
            return self._file.read(place.stop - place.start)


class _Entry(NamedTuple):
    number: int
    packet: Packet  # Without its bytes, if those are spooled.
    spooled: tuple[_Spool, slice] | None


def with_bytes(data: Any, content: Any) -> Any:
    """A new packet with the times of `data`, and the padding that decoders need."""
    copy = av.Packet(memoryview(content).nbytes)
    if copy.size:
        copy.update(content)
    copy.pts, copy.dts, copy.duration, copy.is_keyframe = data.pts, data.dts, data.duration, data.is_keyframe
    return copy


class PacketBuffer:
    """One thread may add packets while another takes them."""

    def __init__(self, longest_run_up: float = float("inf")) -> None:
        """It is the seconds for which packets are kept only because no key frame has come since."""
        self._longest_run_up, self._lock = longest_run_up, threading.Lock()
        self._tracks: dict[MediaTrack, deque[_Entry]] = {}
        self._keys: dict[MediaTrack, deque[_Entry]] = {}
        self._count = self._bytes = 0
        self._spool: weakref.ref[_Spool] | None = None

    def add(self, packet: Packet) -> None:
        track, spooled = packet.track, None
        with self._lock:
            if self._bytes + packet.data.size <= _MEMORY:
                self._bytes += packet.data.size
            else:
                spool = self._spool() if self._spool else None
                spool = spool if spool and spool.size < _SPOOL else _Spool()
                self._spool, spooled = weakref.ref(spool), (spool, spool.write(packet.data))
                packet = packet._replace(data=with_bytes(packet.data, b""))
            self._count += 1
            entry = _Entry(self._count, packet, spooled)
            self._tracks.setdefault(track, deque()).append(entry)
            if track.kind in ("picture", "video") and packet.data.is_keyframe and not _needs_all(track):
                self._keys.setdefault(track, deque()).append(entry)

    def drop_before(self, time: float) -> None:
        """Keep only what is needed to show all from `time` on."""
        with self._lock:
            for track, entries in list(self._tracks.items()):
                keys = self._keys.get(track, deque())
                # Two key frames are kept, as the frames just after one may still lean on those before it.
                while len(keys) > 2 and keys[2].packet.time <= time:
                    keys.popleft()
                while entries and not self._is_needed(entries[0], keys, time):
                    entry = entries.popleft()
                    self._bytes -= entry.packet.data.size
                    if keys and keys[0] is entry:
                        keys.popleft()
                if not entries:
                    del self._tracks[track]
                    self._keys.pop(track, None)

    def _is_needed(self, entry: _Entry, keys: deque[_Entry], time: float) -> bool:
        packet = entry.packet
        if packet.track.kind not in ("picture", "video"):
            return packet.time + packet.duration >= time - _SOUND_RUN_UP
        is_replaced = keys and keys[0].number > entry.number and keys[0].packet.time <= time
        return not is_replaced and packet.time >= time - self._longest_run_up

    def packets(self) -> Generator[Packet, None, None]:
        """Those that are kept now, in the order in which they came."""
        with self._lock:
            tracks = [list(entries) for entries in self._tracks.values()]
        for _, packet, spooled in heapq.merge(*tracks):
            if spooled:
                packet = packet._replace(data=with_bytes(packet.data, spooled[0].read(spooled[1])))
            yield packet


def _needs_all(track: MediaTrack) -> bool:
    """A palette may come with the first packet alone."""
    context = track.template and track.template.codec_context
    return track.codec in _NO_KEY_FRAMES or bool(context and context.pix_fmt == "pal8")
