"""Running the ffmpeg that imageio-ffmpeg bundles.

Its Python wrappers are not used: they resize, repeat frames and hide errors.
"""

import os
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, cast

from ..errors import BmdsepError, check, reason

RAW_PLANES = {1: (0,), 3: (1, 2, 0)}  # Planar RGB is stored as green, blue, red.
_OLDEST = 5, 1  # The first version that has -fps_mode.
_OURS_ALONE = "TERM", "NO_COLOR", "FFREPORT"  # The last would leave a log file wherever ffmpeg runs.
_CAUSES = (  # A sign in its log, and what we say of it.
    ("No space left", "the disk is full"),
    ("quota exceeded", "the disk quota is used up"),
    ("File too large", "the file is past the limit on its size"),
    ("Permission denied", "it may not write there"),
    ("Cannot allocate memory", "memory ran out"),
    ("Unknown encoder", "this ffmpeg was built without it"),
)


def raw_format(channels: int, depth: int) -> str:
    """ffmpeg's name for planar gray or RGB."""
    return ("gray" if channels == 1 else "gbrp") + (f"{depth}le" if depth > 8 else "")


@cache
def executable() -> str:
    import imageio_ffmpeg

    return str(imageio_ffmpeg.get_ffmpeg_exe())


def url(path: Path) -> str:
    """`path` in a form that is never taken for a protocol or an option."""
    return "file:" + str(path.absolute())


def _environment() -> dict[str, str]:
    """Ours, with a log that has no colours, whatever the user's terminal is."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith("AV_LOG_") and k not in _OURS_ALONE}
    return {**kept, "AV_LOG_FORCE_NOCOLOR": "1"}


def check_version() -> None:
    """After a failure: say so if the cause is an ffmpeg that is too old, or that does not run at all."""
    done = subprocess.run(
        [executable(), "-version"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        env=_environment(),
    )
    fix = "Update imageio-ffmpeg, or set IMAGEIO_FFMPEG_EXE to a newer ffmpeg."
    said = re.sub(r"\x1b\[[\d;]*m", "", done.stderr.decode(errors="replace"))  # The loader's, if any.
    said = said.strip().partition("\n")[0][:160]
    check(
        done.returncode == 0, f"{executable()}: this ffmpeg does not run ({said or done.returncode}). {fix}"
    )
    if match := re.search(rb"ffmpeg version n?(\d+)\.(\d+)", done.stdout):
        version = int(match[1]), int(match[2])
        check(
            version >= _OLDEST,
            "{}: this ffmpeg is version {}.{}, and {}.{} is needed. {}".format(
                executable(), *version, *_OLDEST, fix
            ),
        )


class Errors:
    """Collects the log of a run with `-loglevel level+error`. Other text on stderr is no failure."""

    def __init__(self) -> None:
        self.any = False
        self._known: str | None = None

    def add(self, line: str) -> None:
        if re.search(r"\[(?:error|fatal|panic)\] ", line):
            self.any = True
            self._known = self._known or next((cause for sign, cause in _CAUSES if sign in line), None)

    def cause(self, code: int) -> str | None:
        """Why the run failed, if it did, in our words. Some versions log a full disk, and exit with 0."""
        if code > 0:
            check_version()
        if code < 0:
            return f"ffmpeg died of signal {-code}"
        return self._known or (f"ffmpeg ended with code {code}" if code or self.any else None)


class Ffmpeg:
    """One ffmpeg process, with a pipe of raw frames and each line of its log passed to `on_line`.

    Its standard input is `feed`, or the output of the writing process `after`, which must have been `piped`.
    """

    def __init__(
        self,
        arguments: list[str],
        on_line: Callable[[str], None],
        *,
        writing: bool = False,
        cwd: Path | None = None,
        feed: Iterator[bytes] | None = None,
        piped: bool = False,
        after: "Ffmpeg | None" = None,
    ) -> None:
        given = after and after._process.stdout
        try:
            self._process: subprocess.Popen[bytes] = subprocess.Popen(
                [executable(), "-hide_banner", "-nostdin", "-nostats", *arguments],
                stdin=given or (subprocess.PIPE if writing or feed else subprocess.DEVNULL),
                stdout=subprocess.DEVNULL if writing and not piped else subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=cwd,
                env=_environment(),
                start_new_session=True,  # Ctrl-C reaches us alone, and is not mistaken for the clip's end.
            )
        except (OSError, RuntimeError) as error:
            raise BmdsepError(
                f"ffmpeg can't be started: {reason(error)}. Reinstall imageio-ffmpeg."
            ) from None
        finally:
            if given:  # The writer must not wait for us if this process ends.
                given.close()
        self.pipe = cast(IO[bytes], self._process.stdin if writing else self._process.stdout)
        if sys.platform == "linux":
            import fcntl

            with suppress(OSError):  # A larger pipe saves a context switch for every 64 kB.
                fcntl.fcntl(self.pipe, fcntl.F_SETPIPE_SZ, 2**20)
        self._listener = threading.Thread(target=self._listen, args=(on_line,), daemon=True)
        self._listener.start()
        if feed:  # Nobody waits for it, as it may itself be waiting for a camera.
            threading.Thread(target=self._pour, args=(feed,), daemon=True).start()

    def _pour(self, feed: Iterator[bytes]) -> None:
        with suppress(OSError), cast(IO[bytes], self._process.stdin) as pipe:
            for chunk in feed:
                pipe.write(chunk)
                pipe.flush()

    def _listen(self, on_line: Callable[[str], None]) -> None:
        with cast(IO[bytes], self._process.stderr) as log:
            for line in log:
                on_line(line.decode(errors="replace").rstrip())

    def finish(self) -> int:
        """Close the pipe, wait for the process and its log, and return its exit code."""
        with suppress(OSError):
            self.pipe.close()
        code = self._process.wait()
        self._listener.join()
        return code

    def kill(self) -> None:
        self._process.kill()
        self.finish()
