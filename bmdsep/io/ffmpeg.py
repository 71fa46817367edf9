"""Running the ffmpeg that imageio-ffmpeg bundles.

Its Python wrappers are not used: they resize, repeat frames and hide errors.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, cast

from ..errors import BmdsepError, reason


@cache
def executable() -> str:
    import imageio_ffmpeg

    return str(imageio_ffmpeg.get_ffmpeg_exe())


def url(path: Path) -> str:
    """`path` in a form that is never taken for a protocol or an option."""
    return "file:" + str(path.absolute())


def _environment(*, coloured: bool) -> dict[str, str]:
    """Ours, with the log in the 16 basic colours or in none, whatever the user's terminal is."""
    kept = {
        k: v for k, v in os.environ.items() if not k.startswith("AV_LOG_") and k not in ("TERM", "NO_COLOR")
    }
    return {**kept, "AV_LOG_FORCE_COLOR" if coloured else "AV_LOG_FORCE_NOCOLOR": "1"}


class Ffmpeg:
    """One ffmpeg process, with a pipe of raw frames and each line of its log passed to `on_line`.

    The log of a reading process is coloured: see `video_log`.
    """

    def __init__(
        self,
        arguments: list[str],
        on_line: Callable[[str], None],
        *,
        writing: bool = False,
        cwd: Path | None = None,
    ) -> None:
        try:
            self._process = subprocess.Popen(
                [executable(), "-hide_banner", "-nostdin", "-nostats", *arguments],
                stdin=subprocess.PIPE if writing else subprocess.DEVNULL,
                stdout=subprocess.DEVNULL if writing else subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=cwd,
                env=_environment(coloured=not writing),
                start_new_session=True,  # Ctrl-C reaches us alone, and is not mistaken for the clip's end.
            )
        except (OSError, RuntimeError) as error:
            raise BmdsepError(
                f"ffmpeg can't be started: {reason(error)}. Reinstall imageio-ffmpeg."
            ) from None
        self.pipe = cast(IO[bytes], self._process.stdin or self._process.stdout)
        if sys.platform == "linux":
            import fcntl

            with suppress(OSError):  # A larger pipe saves a context switch for every 64 kB.
                fcntl.fcntl(self.pipe, fcntl.F_SETPIPE_SZ, 2**20)
        self._listener = threading.Thread(target=self._listen, args=(on_line,), daemon=True)
        self._listener.start()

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
