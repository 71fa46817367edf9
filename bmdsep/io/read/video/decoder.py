"""Starting ffmpeg on a video."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ....errors import MAX_PIXELS, BmdsepError
from ...ffmpeg import Ffmpeg, check_version, url
from .log import VideoLog
from .pipe import Pipe

_CHUNK = 2**20
# It logs each frame. The other two renumber them, so that no muxer finds fault with their times.
_STAMPING = "showinfo=checksum=0,settb=1,setpts=N"


@dataclass(frozen=True)
class Decoder:
    """One track of a file, or of a pipe."""

    name: str
    path: Path
    pipe: Pipe | None = None  # If it is set, ffmpeg is fed from it.
    once: bool = False  # The pipe's frames are not kept for a second reading.
    is_picture: bool = False
    track: int = 0  # Among the video tracks that are no cover art.
    readable: int = 0  # If set, only so many bytes are given to ffmpeg.
    options: str = ""  # For the demuxer.

    def start(
        self,
        log: VideoLog,
        output: str,
        *,
        before: str = "",
        after: str = "",
        threads: int = 1,
        level: str = "info",
        keep: bool = True,
    ) -> Ffmpeg:
        """The filters `before` and `after` come on either side of where frames are logged."""
        feed = self.pipe.chunks(keep=keep) if self.pipe else self._fed_file()
        part = f"subfile,,start,0,end,{self.readable},,:" if self.readable else ""
        reading = (
            f"-loglevel repeat+level+{level} -protocol_whitelist {'pipe' if feed else 'file,subfile'} "
            f"-max_pixels {2 * MAX_PIXELS} -filter_threads 1 -threads {threads} {self.options} -i"
        )
        mapping = (
            f"-map 0:V:{self.track} -map_metadata -1 -map_chapters -1 -fps_mode passthrough -threads 1 "
            f"-vf {','.join(filter(None, (before, _STAMPING, after)))} {output} -"
        )
        source = "pipe:0" if feed else part + url(self.path)
        return Ffmpeg([*reading.split(), source, *mapping.split()], log.read, feed=feed)

    def _fed_file(self) -> Iterator[bytes] | None:
        """ffmpeg takes a % in the name of a picture for a pattern, so it is not told such a name."""

        def chunks() -> Iterator[bytes]:
            with self.path.open("rb") as file:
                yield from iter(lambda: file.read(_CHUNK), b"")

        return chunks() if self.is_picture and "%" in url(self.path) else None

    def probe(self, frames: int = 1, level: str = "info") -> VideoLog:
        """The log of decoding the first `frames`."""
        log = VideoLog()
        ffmpeg = self.start(log, f"-frames:v {frames} -f null", level=level)
        try:
            code = ffmpeg.finish()
        finally:
            ffmpeg.kill()
        self.check(code, log)
        return log

    def check(self, code: int, log: VideoLog) -> None:
        """Raise what was not the video's fault."""
        if self.pipe:
            self.pipe.check()
        if code == -9:
            raise BmdsepError(
                f"{self.name}: its decoder was killed (signal 9). Free some memory and try again."
            )
        if code < 0 or code >> 16 == 0xC000:  # A signal, or one of Windows's exceptions.
            raise BmdsepError(
                f"{self.name}: ffmpeg crashed on it ({f'signal {-code}' if code < 0 else hex(code)}). "
                "Update imageio-ffmpeg, or set IMAGEIO_FFMPEG_EXE to another ffmpeg."
            )
        if code and not log.container:
            check_version()
