"""A video file or a pipe, which is opened anew for each reading."""

import re
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...ffmpeg import Errors, Ffmpeg, url
from ...packets.demuxing import demux, open_container
from ...packets.ffmpeg_log import Log
from ...packets.tracks import Contents, Packet
from .pipe import Pipe

_CHUNK = 2**20
# FFmpeg also draws text as video, and follows lists of other files.
NOT_FOOTAGE = re.compile("tty|x?bin|[ai]df|concat|hls|dash|sdp|imf|avisynth|svg_pipe")
_LOSSLESS = "-map 0:V:0 -map 0:a? -fps_mode passthrough -enc_time_base:v demux -c:v ffv1 -c:a pcm_f32le"


@dataclass(frozen=True)
class Input:
    name: str
    path: Path
    pipe: Pipe | None = None  # If it is set, the bytes come from it.
    is_picture: bool = False
    readable: int = 0  # If set, only so many bytes are read.
    options: dict[str, str] = field(default_factory=dict)  # For the demuxer.
    converted: bool = False  # By the ffmpeg program, which has some decoders that PyAV lacks.
    keeper: Pipe | None = None  # If `path` is its spool, which lasts as long as it does.

    @contextmanager
    def opened(self, log: Log, *, keep: bool = True) -> Iterator[Any]:
        """Raises PyAV's errors. Without `keep`, a pipe is read for the last time."""
        with ExitStack() as stack:
            chunks = self._chunks(keep)
            if self.converted:
                chunks = stack.enter_context(self._converted(chunks, log))
            if chunks:
                source: Any = stack.enter_context(_Chunks(chunks))
            else:
                source = f"subfile,,start,0,end,{self.readable},,:" * bool(self.readable) + url(self.path)
            protocols = {"protocol_whitelist": "none" if chunks else "file,subfile"}
            yield stack.enter_context(open_container(source, self.options | protocols, log))
        if self.pipe:
            self.pipe.check()

    def packets(
        self, contents: Contents, log: Log, *, everything: bool = False, keep: bool = True
    ) -> Generator[Packet, None, None]:
        """Those of the picture, or of `everything`."""
        with self.opened(log, keep=keep) as container:
            tracks = [track for track in contents.tracks if everything or track.kind == "picture"]
            yield from demux(container, contents, tracks, log)

    def _chunks(self, keep: bool) -> Iterator[bytes] | None:
        """FFmpeg takes a % in the name of a picture for a pattern, so it is not told such a name."""

        def of_file() -> Iterator[bytes]:
            with self.path.open("rb") as file:
                yield from iter(lambda: file.read(_CHUNK), b"")

        if self.pipe:
            return self.pipe.chunks(keep=keep)
        return of_file() if self.is_picture and "%" in url(self.path) else None

    @contextmanager
    def _converted(self, feed: Iterator[bytes] | None, log: Log) -> Iterator[Iterator[bytes]]:
        errors, protocol = Errors(), "pipe" if feed else "file"
        reading = f"-loglevel level+error -protocol_whitelist {protocol} -i".split()
        writing = f"{_LOSSLESS} -f matroska -".split()
        ffmpeg = Ffmpeg([*reading, "pipe:0" if feed else url(self.path), *writing], errors.add, feed=feed)

        def chunks() -> Iterator[bytes]:
            yield from iter(lambda: ffmpeg.pipe.read(_CHUNK), b"")
            log.picture |= bool(ffmpeg.finish() or errors.any)

        try:
            yield chunks()
        finally:
            ffmpeg.kill()


class _Chunks:
    """Bytes as PyAV reads them. It would drop a Ctrl-C that comes meanwhile, which is raised on exit."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")
        self._error: BaseException | None = None

    def read(self, size: int) -> bytes:
        try:
            rest = self._rest or memoryview(b"" if self._error else next(self._chunks, b""))
        except BaseException as error:
            self._error, rest = error, memoryview(b"")
        self._rest = rest[size:]
        return bytes(rest[:size])

    def __enter__(self) -> "_Chunks":
        return self

    def __exit__(self, *_: object) -> None:
        if self._error:
            raise self._error
