"""The background under changing light and a moving camera, beside its peers, as Markdown.

BMDSEP_DATA=DIR python benchmarks/separation.py [TABLE...] [--quick] [--left-out WEIGHTS...]
"""

import argparse
from collections.abc import Iterable

import cv2
import numpy as np
from changes import CHANGING_LIGHTS, HARDER_LIGHTS, MOVES, RELIT, changed
from footage import DERIVED, SBI, Footage, Row, age, f_measure, load, mean, show, to_bytes
from left_out import leave_out, parse_with_weights
from peers import LABGEN, SUBSENSE, peers

import bmdsep

CHANGED = ("HallAndMonitor", "HighwayI", "IBMtest2")
LUMA = np.array([0.299, 0.587, 0.114], np.float32)
ALTERATIONS = ("gray", "noise of 10 levels", "16 frames", "48 frames at 1280×720")


def plates(name: str, quick: bool) -> Row:
    frames, _, truth = load.__wrapped__(name)
    found = [("bmdsep", bmdsep.separate(frames).plate)]
    found += [(peer, plate) for peer, plate, _ in peers(frames, quick, only="MOG2") if plate is not None]
    row = {f"AGE {method}": age(plate[None], truth[None]) for method, plate in found}
    return row | {"AGE LaBGen (quoted)": LABGEN[name]}


def scores(name: str, footage: Footage, quick: bool) -> Row:
    """Of the masks, and of the whole background video where that is known."""
    frames, labels, truth = footage
    leave_out(name)
    result = bmdsep.separate(frames)
    ages = {"AGE bmdsep": age(result.background, truth)} if truth.size else {}
    row = {"F bmdsep": f_measure(result.mask, labels)}
    for peer, plate, masks in peers(frames, quick, only="KNN"):
        row[f"F {peer}"] = f_measure(masks, labels)
        if peer == "median" and truth.size and plate is not None:
            ages["AGE median"] = age(np.broadcast_to(plate, frames.shape), truth)
    return ages | row


def under(changes: Iterable[str], quick: bool) -> dict[str, Row]:
    return {one: mean([scores(name, changed(load(name), one), quick) for name in CHANGED]) for one in changes}


def altered(name: str, change: str) -> Row:
    """Scores on a sequence that has been made gray, noisy, short or large."""
    frames, labels, plate = load(name)
    if change == "gray":
        frames, plate = (to_bytes(image @ LUMA) for image in (frames, plate))
    elif change == "noise of 10 levels":
        frames = to_bytes(frames + 10 * np.random.default_rng(0).standard_normal(frames.shape, np.float32))
    else:
        kept = np.unique(np.linspace(0, len(frames) - 1, int(change.split()[0])).astype(int))
        frames, labels = frames[kept], labels[kept]
    if change.endswith("1280×720"):
        frames = np.stack([cv2.resize(frame, (1280, 720)) for frame in frames])
        labels = np.stack(
            [cv2.resize(label, (1280, 720), interpolation=cv2.INTER_NEAREST_EXACT) for label in labels]
        )
        plate = cv2.resize(plate, (1280, 720))
    leave_out(name)
    result = bmdsep.separate(frames)
    return {"AGE bmdsep": age(result.plate[None], plate[None]), "F bmdsep": f_measure(result.mask, labels)}


def main() -> None:
    known = ["plates", "field", "relit", "changing", "stress"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(known)}; all but the last by default")
    parser.add_argument("--quick", action="store_true", help="skip OpenCV's subtractors")
    options = parse_with_weights(parser)
    tables, quick = options.tables or known[:-1], options.quick
    if not set(tables) <= set(known):
        parser.error(f"the tables are {', '.join(known)}")

    if "plates" in tables:
        show("SBI", {name + " †" * (name in DERIVED): plates(name, quick) for name in SBI})
        print("\n† The true background is derived from the masks: AGE can't be set beside published figures.")
    if "field" in tables:
        rows = {
            name: scores(name, load.__wrapped__(name), quick) | {"F SuBSENSE (quoted)": SUBSENSE[name]}
            for name in ("sun_and_cloud", "zoom")
        }
        show("field", rows, with_mean=False)
    if "relit" in tables:
        show("relit", under(RELIT, quick))
    if "changing" in tables:
        show("changing", under([*CHANGING_LIGHTS, *MOVES], quick))
    if "stress" in tables:
        show("harder light", under(HARDER_LIGHTS, True))
        rows = {change: mean([altered(name, change) for name in SBI]) for change in ALTERATIONS}
        show("SBI, altered", rows, with_mean=False)


if __name__ == "__main__":
    main()
