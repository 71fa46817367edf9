"""The masks on labelled footage and on animals, beside their peers, as Markdown.

BMDSEP_DATA=DIR python benchmarks/masks.py [TABLE...] [--quick] [--left-out WEIGHTS...]
"""

import argparse
import csv
import tempfile
from pathlib import Path

import numpy as np
from common import command, print_table
from footage import CDNET, FIELD, SBI, Array, Row, f_measure, folder_of, input_of, load, show
from left_out import leave_out, parse_with_weights
from peers import SUBSENSE, peers

import bmdsep

SETS = {"field": FIELD, "cdnet": CDNET, "sbi": SBI, "hard": ("boats", "wind")}
ANIMALS = {"flies": (("0", "1"), 128), "spiders": (("B",), 1500)}  # Those that are scored, and the frames.
NEAR = 3  # Pixels. An animal is found when the mask is set this near to its position.


def scores(name: str, quick: bool) -> Row:
    frames, labels, _ = load.__wrapped__(name)
    leave_out(name)
    masks = bmdsep.separate(frames).mask
    row = {"F bmdsep": f_measure(masks, labels)}
    if name == "wind":
        row["idle frames with a mask"] = idle_share(masks)
    row |= {f"F {peer}": f_measure(masks, labels) for peer, _, masks in peers(frames, quick)}
    return row | ({"F SuBSENSE (quoted)": SUBSENSE[name]} if name in SUBSENSE else {})


def idle_share(masks: Array) -> float:
    busy = np.loadtxt(folder_of("wind") / "busy.csv", int, delimiter=",", skiprows=1)[:, 1]
    return float(masks.any(axis=(1, 2))[busy == 0].mean())


def object_counts(folder: Path) -> Array:
    with (folder / "motion.csv").open(encoding="utf-8-sig") as file:
        return np.array([int(row["objects"]) for row in csv.DictReader(file)])


def animals(name: str) -> list[list[object]]:
    """For each animal: the share of frames in which it is found, and the clip's extra objects."""
    scored, count = ANIMALS[name]
    with (folder_of(name) / "positions.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["id"] in scored and int(row["index"]) < count]
    with tempfile.TemporaryDirectory() as folder:
        only = "--only", "mask,motion", "--format", "npy"
        command("separate", input_of(name), "-o", Path(folder, "out"), "--frames", count, *only)
        masks, found = np.load(Path(folder, "out/mask.npy"), mmap_mode="r"), {key: [] for key in scored}
        for row in rows:
            y, x = (max(round(float(row[axis])) - NEAR, 0) for axis in "yx")
            found[row["id"]].append(
                masks[int(row["index"]), y : y + 2 * NEAR + 1, x : x + 2 * NEAR + 1].any()
            )
        extra = np.median(object_counts(Path(folder, "out"))) - len(scored)
    return [[f"{name}, {key}", f"{np.mean(hits):.3f}", f"{extra:g}"] for key, hits in found.items()]


def guppies() -> str:
    with tempfile.TemporaryDirectory() as folder:
        command("separate", input_of("guppies"), "-o", Path(folder, "out"), "--only", "motion")
        counts = object_counts(Path(folder, "out"))
    return f"guppies: seven or eight objects in {np.isin(counts, (7, 8)).sum()} of {len(counts)} frames"


def main() -> None:
    known = [*SETS, "animals"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(known)}; all by default")
    parser.add_argument("--quick", action="store_true", help="skip OpenCV's subtractors")
    options = parse_with_weights(parser)
    tables = options.tables or known
    if not set(tables) <= set(known):
        parser.error(f"the tables are {', '.join(known)}")

    for title in (title for title in SETS if title in tables):
        show(title, {name: scores(name, options.quick) for name in SETS[title]})
    if "animals" in tables:
        print()
        print_table(("animal", "found", "extra objects"), [row for name in ANIMALS for row in animals(name)])
        print(guppies())


if __name__ == "__main__":
    main()
