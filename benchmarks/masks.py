"""The masks on labelled footage and on animals, beside their peers, as Markdown.

BMDSEP_DATA=DIR python benchmarks/masks.py [--quick] [field] [cdnet] [sbi] [animals]
"""

import argparse
import csv
import tempfile
from pathlib import Path

import numpy as np
from common import command, print_table
from footage import CDNET, FIELD, SBI, SCORE_ONLY, Row, f_measure, folder_of, input_of, load, mean, show
from peers import SUBSENSE, peers

import bmdsep

SETS = {"field": FIELD, "cdnet": CDNET, "sbi": SBI}
ANIMALS = {"flies": (("0", "1"), 128), "spiders": (("B",), 1500)}  # Those that are scored, and the frames.
NEAR = 3  # Pixels. An animal is found when the mask is set this near to its position.


def scores(name: str, quick: bool) -> Row:
    frames, labels, _ = load.__wrapped__(name)
    row = {"F bmdsep": f_measure(bmdsep.separate(frames).mask, labels)}
    row |= {f"F {peer}": f_measure(masks, labels) for peer, _, masks in peers(frames, quick)}
    return row | ({"F SuBSENSE (quoted)": SUBSENSE[name]} if name in SUBSENSE else {})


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
        with Path(folder, "out/motion.csv").open() as file:
            extra = np.median([int(row["objects"]) for row in csv.DictReader(file)]) - len(scored)
    return [[f"{name}, {key}", f"{np.mean(hits):.3f}", f"{extra:g}"] for key, hits in found.items()]


def main() -> None:
    known = [*SETS, "animals"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(known)}; all by default")
    parser.add_argument("--quick", action="store_true", help="skip OpenCV's subtractors")
    options = parser.parse_args()
    tables = options.tables or known
    if not set(tables) <= set(known):
        parser.error(f"the tables are {', '.join(known)}")

    rows: dict[str, Row] = {}
    for title in (title for title in SETS if title in tables):
        rows |= {name: scores(name, options.quick) for name in SETS[title]}
        show(title, {name + " ‡" * (name in SCORE_ONLY): rows[name] for name in SETS[title]})
    if rows:
        halves = {"tuned on": rows.keys() - SCORE_ONLY, "‡ only scored": rows.keys() & SCORE_ONLY}
        means = {
            f"{half} ({len(names)})": mean([rows[n] for n in sorted(names)]) for half, names in halves.items()
        }
        show("mean of the clips", means, with_mean=False)
    if "animals" in tables:
        print()
        print_table(("animal", "found", "extra objects"), [row for name in ANIMALS for row in animals(name)])


if __name__ == "__main__":
    main()
