"""What the benchmarks share."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import imageio_ffmpeg

BMDSEP = [sys.executable, "-m", "bmdsep"]
PAPER_RANKS = {"simulated": 2, "car": 5, "escalator": 8, "hall": 3, "humanbody": 6, "ibm": 4}


def data(name: str) -> Path:
    if not os.environ.get("BMDSEP_DATA"):
        sys.exit("Set BMDSEP_DATA to the folder of test footage. docs/development.md says what it holds.")
    return Path(os.environ["BMDSEP_DATA"], name)


def paper_clip(name: str) -> Path:
    return data(f"paper/{name}.{'npy' if name == 'simulated' else 'mkv'}")


def hall() -> Path:
    return data("sbi/HallAndMonitor/input.mkv")


def print_table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    """As Markdown."""
    names = list(header)
    for row in names, ["---"] * len(names), *rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The shortest wall-clock time of `repeats` runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def command(*arguments: object, env: dict[str, str] | None = None) -> Any:
    """Run bmdsep, and return its last report."""
    line = [*BMDSEP, *map(str, arguments), "--json", "--quiet"]
    return json.loads(subprocess.check_output(line, env=env).splitlines()[-1])


def ffmpeg(*arguments: object) -> bytes:
    return subprocess.check_output(
        [imageio_ffmpeg.get_ffmpeg_exe(), "-y", "-v", "error", *map(str, arguments)]
    )


def scaled_hall(path: Path, size: str) -> Path:
    """HallAndMonitor at another size, in H.264 as a camera would save it."""
    ffmpeg("-i", hall(), "-s", size, "-pix_fmt", "yuv420p", "-preset", "veryfast", "-crf", 18, path)
    return path
