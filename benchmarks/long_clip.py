"""The table of long clips in docs/speed.md: time and memory of `separate --memory 1G` at 1280×720."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from common import BMDSEP, command, ffmpeg, hall, print_table, scaled_hall

GIB = 2**30


class Cost(NamedTuple):
    """Memory is the peak in GiB: the command's own from the kernel, and the others sampled every 50 ms."""

    seconds: float
    own: float
    ffmpeg: float
    together: float


def measure(line: list[str]) -> Cost:
    began, encoders, together = time.perf_counter(), 0, 0
    process = subprocess.Popen(line, stdout=subprocess.DEVNULL)
    watched = psutil.Process(process.pid)
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        with suppress(psutil.Error):
            # Until it has started ffmpeg, a new child shows its parent's memory.
            children = sum(
                child.memory_info().rss for child in watched.children() if "ffmpeg" in child.name()
            )
            encoders, together = max(encoders, children), max(together, children + watched.memory_info().rss)
        time.sleep(0.05)
    process.returncode = ended[1]
    assert process.returncode == 0
    return Cost(time.perf_counter() - began, ended[2].ru_maxrss * 1024 / GIB, encoders / GIB, together / GIB)


def long_clips(folder: Path) -> Iterator[list[object]]:
    short, long = scaled_hall(folder / "short.mp4", "1280x720"), folder / "long.mp4"
    ffmpeg("-stream_loop", 9, "-i", short, "-c", "copy", long)
    command("separate", hall(), "-o", folder / "compiled", "--force")
    times = []
    for clip in short, long:
        output = folder / clip.stem
        taken, *peaks = measure([*BMDSEP, "separate", str(clip), "-o", str(output), "--memory", "1G", "-q"])
        times.append(taken)
        videos = "background.mp4", "foreground.mp4", "mask.mkv"
        (frames,) = {command("info", output / video)["frames"] for video in videos}
        size = (output / "factors.npz").stat().st_size / GIB
        yield [frames, f"{taken:.1f}", f"{taken / times[0]:.1f}", *(f"{x:.2f}" for x in (*peaks, size))]


_SIZES = [f"{what}, GiB" for what in ("bmdsep", "ffmpeg", "together", "factors.npz")]
TABLE = ["frames written", "seconds", "ratio", *_SIZES], long_clips

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print_table(TABLE[0], long_clips(Path(name)))
