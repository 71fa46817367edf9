"""A camera's packets on one clock, over any number of connections."""

import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from typing import Any

import av

from ....errors import BmdsepError, check, explain
from ...packets.demuxing import demux, open_container
from ...packets.ffmpeg_log import Jump, Log, captured
from ...packets.tracks import Contents, Packet, shifted
from ..live import Live, without_secrets

SILENCE = 10.0  # Seconds without a picture, after which a connection counts as lost.
_PAUSES = 0.5, 30.0  # Seconds before the first new attempt, and the most: each is twice the last.
_POLL = 0.1  # Seconds between looks at whether it is stopped.
_QUEUE_BYTES, _QUEUE_PACKETS = 2**26, 2**13  # They wait while the scan is busy, as with a clip.
_FASTEST_UNTIMED = 60  # Frames a second. Those that arrive together are spread out to this.
# No format is among these that names other addresses, as a playlist does.
_HTTP = {
    "protocol_whitelist": "http,https,tcp,tls",
    "format_whitelist": "mpegts,matroska,mov,flv,live_flv,mpjpeg,mjpeg,jpeg_pipe,h264,hevc,avi,asf,ogg,mpeg,"
    "nut,ivf,mxg,yuv4mpegpipe",
    "max_redirects": "0",
}
_RTSP = {"protocol_whitelist": "tcp,tls", "format_whitelist": "rtsp", "rtsp_transport": "tcp"}
_CAUSES: dict[tuple[type, ...], str] = {
    (av.HTTPUnauthorizedError, av.HTTPForbiddenError): "it refuses the user or the password. Check them, "
    "and write such characters as @ and / in them as %40 and %2F",
    (av.HTTPNotFoundError,): "it has no stream of this name. Check the address",
    (ConnectionError,): "it refuses the connection. Check the address and the port",
    (av.ExitError, TimeoutError): "it does not answer. Check the address and the network",
    (Exception,): "no video comes from it. Check the address: playlists and redirections are not followed",
}


class Receiver:
    """Receives on a thread of its own, so that packets are taken as they come. Close it on any exit."""

    def __init__(self, address: str, live: Live, *, everything: bool) -> None:
        scheme, _, rest = address.partition("://")
        self.name, self._address = without_secrets(address), f"{scheme.lower()}://{rest}"
        self.gaps: list[tuple[float, float | None]] = []  # Start and length; None while it lasts.
        self.gaps_reached = 0  # By those who take the packets. The receiver runs ahead of them.
        self.jumps: list[Jump] = []
        self.zero: datetime | None = None  # The date at which the packets' clock is zero.
        self.is_file = False  # It has an end, as a file on a web server has.
        self._live, self._everything = live, everything
        self._first = Future[Contents]()
        self._queue, self._bytes, self._change = deque[Packet | None](), 0, threading.Condition()
        self._closed, self._ended = live.stopped, False
        self._error: BaseException | None = None
        self._end = self._arrival = 0.0  # Of the last picture: on its clock, and on the machine's.
        threading.Thread(target=self._run, daemon=True).start()

    def contents(self) -> Contents:
        """Of the first connection, which is not tried again if it fails."""
        while True:
            with suppress(TimeoutError):
                return self._first.result(_POLL)
            check(not self._closed.is_set(), f"{self.name}: it was stopped before it answered.")

    def packets(self) -> Iterator[Packet | None]:
        """Until it is stopped, and then those that have come by then. None marks a lost connection."""
        while True:
            with self._change:
                while not (self._queue or self._ended or self._closed.is_set()):
                    self._change.wait(_POLL)
                if not self._queue:
                    break
                packet = self._queue.popleft()
                self._bytes -= packet.data.size if packet else 0
                self._change.notify_all()
            self.gaps_reached += packet is None
            yield packet
        if self._error:
            raise self._error

    def close(self) -> None:
        self._closed.set()

    def _run(self) -> None:
        pause = _PAUSES[0]
        try:
            while True:
                if self._connect():
                    if self.is_file or self._closed.is_set():
                        break
                    self.gaps.append((self._end, None))
                    self._put(None)
                    self._live.notify(f"{self.name}: the connection is lost, and is being tried again.")
                    pause = _PAUSES[0]
                if self._closed.wait(pause):
                    break
                pause = min(2 * pause, _PAUSES[1])
        except Exception as error:
            self._error = BmdsepError(explain(error, self.name).replace(self._address, self.name))
            if not self._first.done():
                self._first.set_exception(self._error)
        finally:
            self._ended = True

    def _connect(self) -> bool:
        """Receive until the connection ends. Returns whether a picture came."""
        began, log = time.monotonic(), Log()
        options = _RTSP if self._address.startswith("rtsp") else _HTTP
        try:
            container = open_container(self._address, options, log, SILENCE)
        except av.FFmpegError as error:
            cause = next(text for kinds, text in _CAUSES.items() if isinstance(error, kinds))
            check(self._first.done(), f"{self.name}: {cause}.")
            return False
        with captured(), container:
            contents, packets = self._demux(container, log)
            came = self._receive(contents, packets, began, log) if packets else False
        check(self._first.done(), f"{self.name}: it sends no video that can be decoded. Check the address.")
        if self.is_file and log.container:
            self.gaps.append((self._end, None))
            self._put(None)
        return came

    def _demux(self, container: Any, log: Log) -> tuple[Contents, Iterator[Packet] | None]:
        contents = Contents.of(container)
        if not (contents.picture and contents.picture.template):
            return contents, None
        if not self._first.done():
            length = container.duration if contents.container == "rtsp" else container.size
            self.is_file = bool(length) and contents.container != "mpjpeg"
        tracks = [track for track in contents.tracks if self._everything or track.kind == "picture"]
        packets = demux(container, contents, tracks, log)
        if self.is_file:
            return contents, packets
        contents = replace(contents, tags={}, seconds=None)  # A server may repeat the address in its tags.
        if "jpeg" in contents.container:
            return replace(contents, rate=None), _timed_by_arrival(packets)
        return contents, packets

    def _receive(self, contents: Contents, packets: Iterator[Packet], began: float, log: Log) -> bool:
        """The first packet is taken to be of the moment at which the connection `began`."""
        offset, came, heard = None, False, time.monotonic()
        for packet in packets:
            if offset is None:
                offset = self._end + began - self._arrival - packet.time if self.zero else 0.0
                since = timedelta(seconds=time.monotonic() - began + packet.time)
                self.zero = self.zero or datetime.now().astimezone() - since
            (packet,) = shifted([packet], offset)
            is_picture = packet.track.kind == "picture"
            if is_picture and packet.data.is_keyframe and not came:
                came = True
                self._connected(contents, packet.time)
            if came and not (packet.data.is_corrupt and not self.is_file):
                self._put(packet)
            if is_picture:
                heard = time.monotonic()
                if came:
                    self._end, self._arrival = max(self._end, packet.time + packet.duration), heard
            while log.jumps:
                jump = log.jumps.pop(0)
                self.jumps.append(jump._replace(time=jump.time + offset))
            if self._closed.is_set() or time.monotonic() > heard + SILENCE:
                break
        return came

    def _connected(self, contents: Contents, now: float) -> None:
        if self._first.done():
            start = self.gaps[-1][0]
            self.gaps[-1] = start, now - start
            self._live.notify(f"{self.name}: it is connected again, after a gap of {now - start:.1f} s.")
        else:
            self._end = now
            self._first.set_result(contents)

    def _put(self, packet: Packet | None) -> None:
        with self._change:
            while self._bytes > _QUEUE_BYTES or len(self._queue) > _QUEUE_PACKETS:
                if self._closed.is_set():
                    break
                self._change.wait(_POLL)
            if not self._closed.is_set():
                self._queue.append(packet)
                self._bytes += packet.data.size if packet else 0
                self._change.notify_all()


def _timed_by_arrival(packets: Iterable[Packet]) -> Iterator[Packet]:
    """Motion JPEG over HTTP has no times."""
    track, began, seconds = None, time.monotonic(), -1.0
    for packet in packets:
        track = track or replace(packet.track, tick=Fraction(1, 1000))
        seconds = max(time.monotonic() - began, seconds + 1 / _FASTEST_UNTIMED)
        data = packet.data
        data.pts = data.dts = round(1000 * seconds)
        data.duration = 0
        yield Packet(track, data, data.pts / 1000)
