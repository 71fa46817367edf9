"""The tables of docs/events.md, beside DVR-Scan: python events.py [TABLE...]

`dvr-scan` must be on PATH. The tables are found, covered, wind, speed and hour, and from docs/speed.md the
cost of a full run: factors, size and mog2. All of them take about a quarter of an hour.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import commands
import imageio.v3 as iio
import long_clip
import numpy as np
from common import BMDSEP, command, data, ffmpeg, print_table
from footage import Array
from long_clip import measure

Spans = list[tuple[int, int]]
RATE = 25  # Given to CDnet's folders of frames.


def field(name: str) -> Path:
    return next(data(f"field/{name}").glob("input.*"))


def dvr_scan(clip: Path, *options: object) -> list[str]:
    program = shutil.which("dvr-scan") or sys.exit("Put dvr-scan on PATH: pip install dvr-scan-headless")
    return [program, "--ignore-user-config", "-i", str(clip), "-so", *map(str, options)]


def theirs(clip: Path, rate: float, *options: object) -> Spans:
    """Without DVR-Scan's padding before an event. It always adds its gap after one."""
    text = subprocess.check_output(dvr_scan(clip, "-q", "-tb", 0, *options), text=True)
    stamps = re.findall(r"(\d+):(\d+):([\d.]+)", text)
    frames = [round(rate * (3600 * int(h) + 60 * int(m) + float(s))) for h, m, s in stamps]
    return [(first, stop - 1) for first, stop in zip(frames[::2], frames[1::2], strict=True)]


def ours(clip: Path, folder: Path, only: str, *options: object) -> Spans:
    report = command("separate", clip, "-o", folder / "out", "--force", "--only", only, *options)
    return [(event["first"], event["last"]) for event in report["event_list"]]


def found(folder: Path) -> Iterator[list[object]]:
    for name, rate, options, corners in (
        ("motorway", 25, "--roi 631,532,210,127 --event-gap 2", "631 532 841 532 841 659 631 659"),
        ("empty_street", 12, "--ignore 0,40,520,60", "0 0 959 0 959 1079 0 1079 0 100 520 100 520 40 0 40"),
    ):
        clip = field(name)
        lists = [ours(clip, folder, only, *options.split()) for only in ("events", "events,motion")]
        lists.append(theirs(clip, rate, "-a", *corners.split()))
        yield [f"{name} `{options}`", *(", ".join(f"{a}–{b}" for a, b in spans) or "none" for spans in lists)]


def covered(folder: Path) -> Iterator[list[object]]:
    def row(name: str, has_object: Array, *within: Array) -> list[object]:
        kinds = has_object, ~has_object
        shares = (f"{events[kind].mean():.1%}" if kind.any() else "" for events in within for kind in kinds)
        return [name, *map(np.count_nonzero, kinds), *shares]

    tables = []
    for sequence in sorted(data("cdnet").iterdir()):
        labels = sorted((sequence / "groundtruth").iterdir())
        table = np.zeros((4, len(labels)), bool)
        table[0] = [(iio.imread(label) == 255).any() for label in labels]
        clip = folder / f"{sequence.name}.mkv"
        ffmpeg("-r", RATE, "-pattern_type", "glob", "-i", sequence / "input" / "*.jpg", "-c:v", "copy", clip)
        lists = [ours(source, folder, "events", "--fps", RATE) for source in (sequence / "input", clip)]
        for within, spans in zip(table[1:], (*lists, theirs(clip, RATE)), strict=True):
            for first, last in spans:
                within[first : last + 1] = True
        tables.append(table)
        yield row(sequence.name, *table)
    yield row("all", *np.hstack(tables))


def wind(folder: Path) -> Iterator[list[object]]:
    clip = field("wind")
    busy = np.loadtxt(clip.with_name("busy.csv"), int, delimiter=",", skiprows=1)[:, 1] > 0
    lists = [ours(clip, folder, only) for only in ("events", "events,motion")]
    for name, spans in zip(("one pass", "two passes", "DVR-Scan"), (*lists, theirs(clip, RATE)), strict=True):
        within = np.zeros(len(busy), bool)
        for first, last in spans:
            within[first : last + 1] = True
        yield [name, len(spans), f"{within[busy].mean():.1%}", f"{within[~busy].mean():.1%}"]


def scanning(clip: Path, folder: Path) -> list[str]:
    return [*BMDSEP, "separate", str(clip), "--only", "events", "-o", str(folder / "out"), "--force", "-q"]


def speed(folder: Path) -> Iterator[list[object]]:
    for name, repeats in ("motorway", 3), ("spiders", 1):
        peer = min(measure(dvr_scan(field(name), "-q")).seconds for _ in range(repeats))
        own = min(measure(scanning(field(name), folder)) for _ in range(repeats))
        yield [name, *(f"{value:.2f}" for value in (peer, own.seconds, own.seconds / peer, own.together))]


def looped(folder: Path) -> Iterator[list[object]]:
    for count in 13, 157:
        ffmpeg("-stream_loop", count - 1, "-i", field("motorway"), "-c", "copy", clip := folder / "long.mp4")
        own, minutes = measure(scanning(clip, folder)), count * 576 / 25 / 60
        yield [f"{value:.2f}" for value in (minutes, own.seconds, own.seconds / minutes, own.together)]


def main(names: list[str]) -> None:
    shares = [f"{who}: {what}" for who in ("folder", "video", "DVR-Scan") for what in ("with", "without")]
    lengths = ["minutes of 720p", "seconds", "seconds a minute", "GiB, with ffmpeg"]
    tables = {
        "found": (["clip", "one pass", "two passes", "DVR-Scan"], found),
        "covered": (["clip", "frames with an object", "without", *shares], covered),
        "wind": (["`wind`", "events", "busy frames", "idle frames"], wind),
        "speed": (["clip", "DVR-Scan, s", "bmdsep, s", "ratio", "GiB, with ffmpeg"], speed),
        "hour": (lengths, looped),
        "factors": commands.TABLES["factors"],
        "size": long_clip.TABLE,
        "mog2": commands.TABLES["mog2"],
    }
    with tempfile.TemporaryDirectory() as name:
        command("scan", field("motorway"), "--frames", 200, "-o", Path(name, "compiled"))
        for header, rows in (tables[key] for key in names or tables):
            print_table(header, rows(Path(name)))


if __name__ == "__main__":
    main(sys.argv[1:])
