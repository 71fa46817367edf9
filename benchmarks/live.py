"""A live 720p camera with --clips, played as fast as the scan takes it, and then `kill -9`. Linux only.

python benchmarks/live.py [--minutes N] [--b-frames]
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import av
import imageio_ffmpeg
import psutil
from common import BMDSEP, data, ffmpeg, print_table

REGION = "631,532,210,127"  # One lane of the motorway, so that events end.
ROWS = 6


@contextmanager
def camera(video: Path) -> Iterator[str]:
    """The address of an endless transport stream on loopback."""
    loop = ["-v", "quiet", "-stream_loop", "-1", "-i"]

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.end_headers()
            line = [imageio_ffmpeg.get_ffmpeg_exe(), *loop, str(video), "-c", "copy", "-f", "mpegts", "-"]
            subprocess.run(line, stdin=subprocess.DEVNULL, stdout=self.connection.fileno())

        def log_message(self, *_: object) -> None:
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/live"


def events(folder: Path) -> list[dict[str, str]]:
    path = folder / "events.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def disk(pid: int, folder: Path) -> int:
    """Bytes of the scan's nameless files, and of all in `folder` but the clips."""
    total = 0
    with suppress(OSError):
        total += sum(f.stat().st_size for f in folder.rglob("*") if f.is_file() and f.suffix != ".mp4")
        for link in Path(f"/proc/{pid}/fd").iterdir():
            total += link.stat().st_size if os.readlink(link).endswith("(deleted)") else 0
    return total


def watch(scan: subprocess.Popen[str], folder: Path, minutes: float) -> Iterator[list[object]]:
    """The most memory and disk in each stretch of the footage."""
    process = psutil.Process(scan.pid)
    for row in range(1, ROWS + 1):
        memory = stored = 0
        while not (found := events(folder / "out")) or float(found[-1]["end"]) < 60 * minutes * row / ROWS:
            if scan.poll() is not None:
                sys.exit("The scan has ended.")
            memory, stored = max(memory, process.memory_info().rss), max(stored, disk(scan.pid, folder))
            time.sleep(0.2)
        cpu = round(sum(process.cpu_times()[:2]))
        yield [f"{minutes * row / ROWS:.1f}", len(found), memory // 2**20, stored // 2**10, cpu]


def is_whole(clip: Path, event: dict[str, str]) -> bool:
    """It decodes, and lasts for the event and its padding."""
    with av.open(str(clip)) as file:
        times = [frame.time for frame in file.decode(video=0)]
    wanted = float(event["end"]) + 1 - max(float(event["start"]) - 1, 0)
    return abs(times[-1] + 0.04 - wanted) < 0.15 and len(times) > int(event["last"]) - int(event["first"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--b-frames", action="store_true", help="Clips are then encoded, and not copied.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as source, tempfile.TemporaryDirectory() as name:
        folder, video = Path(name), data("field/motorway/input.mp4")
        if not arguments.b_frames:  # As cameras send it.
            options = ["-preset", "ultrafast", "-b:v", "2M", "-g", "50", "-bf", "0", "-c:a", "copy"]
            ffmpeg("-i", video, *options, video := Path(source, "camera.mp4"))
        with camera(video) as address, open(Path(source, "printed"), "w+") as printed:
            line = [*BMDSEP, "scan", address, "-o", str(folder / "out"), "--clips", "--roi", REGION]
            with subprocess.Popen(line, stdout=printed, text=True, env=os.environ | {"TMPDIR": name}) as scan:
                try:
                    header = "minutes", "events", "memory, MiB", "disk without clips, KiB", "CPU seconds"
                    print_table(header, watch(scan, folder, arguments.minutes))
                finally:
                    scan.kill()
            printed.seek(0)
            closed = len(printed.readlines()) - 1
        found, clips = events(folder / "out"), sorted(folder.glob("out/clips/*.mp4"))
        whole = sum(map(is_whole, clips, found))
        print_table(["events printed", "rows after the kill", "whole clips"], [[closed, len(found), whole]])
        sys.exit(not closed <= len(found) == whole)


if __name__ == "__main__":
    main()
