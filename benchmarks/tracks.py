"""The tables of docs/tracks.md, beside trackpy: python tracks.py [identities] [guppies] [cost] [crowd]"""

import csv
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import trackpy
from common import BMDSEP, command, ffmpeg, print_table, seconds
from footage import Array, folder_of, input_of
from long_clip import measure
from scipy.optimize import linear_sum_assignment

from bmdsep.tracking.tracker import Tracker

FLY_REACH = 40  # Pixels within which two centres agree. For people it is a third of their height.
SETTINGS = [(reach, memory) for reach in (15, 25, 40, 60) for memory in (3, 10)]  # Of trackpy's linking.


def idf1(found: pd.DataFrame, truth: pd.DataFrame) -> float:
    """Ristani et al. 2016: identities are paired one to one, so that they agree in the most frames."""
    found = found[found["index"].isin(truth["index"])]
    pairs = truth.merge(found[["index", "id", "cx", "cy"]], on="index")
    reach = pairs["height"] / 3 if "height" in pairs else FLY_REACH
    near = pairs[np.hypot(pairs["x"] - pairs["cx"], pairs["y"] - pairs["cy"]) <= reach]
    frames = pd.crosstab(near["id_x"], near["id_y"]).to_numpy()
    return float(2 * frames[linear_sum_assignment(frames, maximize=True)].sum() / (len(truth) + len(found)))


def linked_by_trackpy(motion: Path) -> Iterator[pd.DataFrame]:
    """The centres of the boxes in motion.csv, at each of the settings."""
    with motion.open() as file:
        boxes = [
            (int(row["index"]), *map(int, box.split()))
            for row in csv.DictReader(file)
            for box in filter(None, row["boxes"].split(";"))
        ]
    blobs = pd.DataFrame(
        [(j, x + w / 2, y + h / 2) for j, x, y, w, h in boxes], columns=["index", "cx", "cy"]
    )
    trackpy.quiet()
    for reach, memory in SETTINGS:
        linked = trackpy.link(blobs, reach, ["cx", "cy"], "index", memory=memory).rename(
            columns={"particle": "id"}
        )
        yield linked[linked.groupby("id")["id"].transform("size") >= 5]


def identities(folder: Path) -> Iterator[list[object]]:
    for name, options in ("walkers", ""), ("flies", "--count 2"):
        out, truth = folder / name, pd.read_csv(folder_of(name) / "positions.csv")
        report = command("separate", input_of(name), "-o", out, "--only", "tracks,motion", *options.split())
        theirs = max(idf1(linked, truth) for linked in linked_by_trackpy(out / "motion.csv"))
        ours = idf1(pd.read_csv(out / "tracks.csv"), truth)
        yield [f"{name} {options}", truth["id"].nunique(), report["subjects"], f"{ours:.3f}", f"{theirs:.3f}"]


def guppies(folder: Path) -> Iterator[list[object]]:
    report = command("track", input_of("guppies"), "-o", folder / "guppies", "--count", 8)
    seen = pd.read_csv(folder / "guppies/tracks.csv").groupby("id")["seen"]
    yield [report["subjects"], *(f"{x.min() / report['frames']:.0%}" for x in (seen.size(), seen.sum()))]


def cost(folder: Path) -> Iterator[list[object]]:
    """On `walkers` at a third of its size, twice and twenty times over."""
    once = folder / "once.mp4"
    ffmpeg("-i", input_of("walkers"), "-vf", "scale=iw/3:ih/3", "-crf", 18, "-preset", "veryfast", once)
    for loops in 2, 20:
        ffmpeg("-stream_loop", loops - 1, "-i", once, "-c", "copy", clip := folder / "long.mp4")
        line = [*BMDSEP, "separate", str(clip), "-o", str(folder / "out"), "--force", "-q", "--only"]
        motion, tracks = (
            min(measure([*line, only]) for _ in range(1 + (loops < 9))) for only in ("motion", "tracks")
        )
        yield [
            795 * loops,
            f"{tracks.seconds:.1f}",
            f"{tracks.seconds / motion.seconds:.2f}",
            f"{tracks.own:.2f}",
        ]


def crowd(_: Path) -> Iterator[list[object]]:
    """The tracker alone, on exact masks of discs that circle on a lattice for 100 frames."""
    random, (y, x) = np.random.default_rng(0), np.mgrid[-4:5, -4:5]
    lattice = random.permutation(np.mgrid[20:470:24, 20:630:24].reshape(2, -1).T)

    def identities_in(frames: Array) -> int:
        tracker, floor = Tracker(frames.shape[2:], 1 / 25), np.zeros_like(frames[0])
        settled = [
            step for frame in frames for step in tracker.add(frame[0], frame, floor)
        ] + tracker.finish()
        return len({sighting.track for step in settled for sighting in step})

    for count in 50, 100, 200, 400:
        frames = np.zeros((100, 1, 480, 640), np.uint8)
        turns = 7 * np.exp(1j * (random.uniform(0, 7, count) + np.arange(100)[:, None] / 6))
        for (frame,), turn in zip(frames, turns, strict=True):
            for row, column in np.rint(lattice[:count] + np.stack([turn.real, turn.imag], axis=1)).astype(
                int
            ):
                frame[row - 4 : row + 5, column - 4 : column + 5][x * x + y * y <= 12] = 200
        found, taken = identities_in(frames), seconds(partial(identities_in, frames))
        yield [count, found, f"{taken:.2f}", f"{1e6 * taken / count / len(frames):.0f}"]


TABLES = {
    "identities": (["clip", "subjects", "identities given", "IDF1", "trackpy's IDF1"], identities),
    "guppies": (["identities", "the fewest frames with a row", "the fewest in which one is seen"], guppies),
    "cost": (["frames", "`track`, s", "to `--only motion`", "GiB"], cost),
    "crowd": (["subjects", "identities", "seconds", "µs for a subject and frame"], crowd),
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for header, rows in (TABLES[key] for key in sys.argv[1:] or TABLES):
            print_table(header, rows(Path(name)))
