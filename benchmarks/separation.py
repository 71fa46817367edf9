"""Backgrounds and masks of the robust method beside the median and OpenCV's subtractors, as Markdown.

BMDSEP_DATA=DIR python benchmarks/separation.py [--quick] [sbi] [cdnet] [relit] [stress]
"""

import argparse
import os
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, cast

import cv2
import numpy as np
from numpy.typing import NDArray

import bmdsep

Array = NDArray[Any]
Row = dict[str, float]

# AGE of LaBGen's own program at its defaults. Quoted from the data's README, not run here.
LABGEN = {
    "Board": 4.31,
    "CaVignal": 0.45,
    "Foliage": 1.03,
    "HallAndMonitor": 2.40,
    "HighwayI": 1.91,
    "IBMtest2": 3.75,
    "Snellen": 3.16,
    "Toscana": 6.44,
}
DERIVED = {"Board", "Foliage", "Snellen", "Toscana"}
CDNET = ("canoe", "highway", "traffic")
RELIT = ("HallAndMonitor", "HighwayI", "IBMtest2")
SUBTRACTORS: dict[str, Callable[[], Any]] = {
    "MOG2": cv2.createBackgroundSubtractorMOG2,
    "KNN": cv2.createBackgroundSubtractorKNN,
    "GSOC": lambda: cv2.bgsegm.createBackgroundSubtractorGSOC(),
}
LUMA = np.array([0.299, 0.587, 0.114], np.float32)
WARM_UP = 200
MEDIAN_THRESHOLD = 25

# Gains at frame j of p; y and x run from 0 to 1.
LIGHTS: dict[str, Callable[..., Any]] = {
    "switch": lambda j, p, y, x: 1 if j < 0.55 * p else 0.55,
    "bands": lambda j, p, y, x: 0.85 + 0.15 * np.sin(2 * np.pi * (2.5 * y + 0.137 * j)),
    "cloud": lambda j, p, y, x: 1 - 0.4 * np.exp(-(((x - 1.6 * j / p + 0.3) / 0.3) ** 2)),
}
HARDER_LIGHTS: dict[str, Callable[..., Any]] = {
    "a quarter of the light": lambda j, p, y, x: 1 if j < 0.4 * p else 0.25,
    "exposure that clips": lambda j, p, y, x: 1 + 0.4 * np.sin(7 * j / p),
    "colour cast": lambda j, p, y, x: 1 if j < 0.5 * p else np.array([1, 0.75, 0.5]),
    "seven bands": lambda j, p, y, x: 0.8 + 0.2 * np.sin(2 * np.pi * (7 * y + 0.31 * j)),
    "half the room dims": lambda j, p, y, x: np.where((j > 0.6 * p) & (x > 0.55), 0.6, 1),
    "diagonal cloud": lambda j, p, y, x: 1 - 0.4 * np.exp(-((((x + y) / 2 - 1.6 * j / p + 0.3) / 0.3) ** 2)),
}


@cache
def load(name: str) -> tuple[Array, Array, Array]:
    """The frames, the labels and the true background (empty for CDnet) of a sequence."""
    folder = Path(os.environ["BMDSEP_DATA"], "cdnet" if name in CDNET else "sbi", name)
    frames = bmdsep.read_video(next(folder.glob("input*"))).frames
    labels = bmdsep.read_video(folder / ("groundtruth" if name in CDNET else "masks.mkv")).frames
    plate = np.empty(0) if name in CDNET else bmdsep.read_video(folder / "background.png").frames[0]
    return frames, labels if labels.ndim == 3 else labels[..., 0], plate


def to_bytes(image: Array) -> Array:
    return np.clip(np.rint(image), 0, 255).astype(np.uint8)


def relight(frames: Array, gain: Callable[..., Any]) -> Array:
    count, height, width, _ = frames.shape
    y, x = np.linspace(0, 1, height)[:, None, None], np.linspace(0, 1, width)[:, None]
    return np.stack([to_bytes(frame * gain(j, count, y, x)) for j, frame in enumerate(frames)])


def age(estimate: Array, truth: Array) -> float:
    """The error of a background as it is written to a file, in 8 bits."""
    return cast(float, bmdsep.evaluate(to_bytes(estimate), truth).age)


def f_measure(masks: Array, labels: Array) -> float:
    return cast(float, bmdsep.evaluate(masks, labels, masks=True).f)


def cleaned(masks: Iterable[Array]) -> Array:
    """A peer's masks after a 3×3 closing and a 5×5 median filter."""
    square = np.ones((3, 3), np.uint8)
    return np.stack(
        [cv2.medianBlur(cv2.morphologyEx(m * np.uint8(255), cv2.MORPH_CLOSE, square), 5) for m in masks]
    )


def peers(frames: Array, quick: bool) -> Iterator[tuple[str, Array | None, Array]]:
    """Each peer's name, its background if that is scored, and its masks."""
    median = to_bytes(np.median(frames, axis=0))
    yield "median", median, cleaned(cv2.absdiff(f, median).max(axis=2) > MEDIAN_THRESHOLD for f in frames)
    if quick:
        return
    frames = np.ascontiguousarray(frames[..., ::-1])
    for name, create in SUBTRACTORS.items():
        cv2.setRNGSeed(0)
        subtractor = create()
        for frame in frames[:WARM_UP][::-1]:
            subtractor.apply(frame)
        masks = cleaned(subtractor.apply(frame) == 255 for frame in frames)  # Shadows are 127.
        yield name, subtractor.getBackgroundImage()[..., ::-1] if name == "MOG2" else None, masks


def steady(name: str, quick: bool) -> Row:
    frames, labels, truth = load(name)
    result = bmdsep.separate(frames)
    ages, scores = {}, {}
    for method, plate, masks in [("robust", result.plate, result.mask), *peers(frames, quick)]:
        scores[f"F {method}"] = f_measure(masks, labels)
        if truth.size and plate is not None:
            ages[f"AGE {method}"] = age(plate[None], truth[None])
    if name in LABGEN:
        ages["AGE LaBGen (quoted)"] = LABGEN[name]
    return ages | scores


def relit(name: str, gain: Callable[..., Any], quick: bool) -> Row:
    frames, labels, plate = load(name)
    truth = relight(np.broadcast_to(plate, frames.shape), gain)
    frames = relight(frames, gain)
    result = bmdsep.separate(frames)
    ages, scores = {"AGE robust": age(result.background, truth)}, {"F robust": f_measure(result.mask, labels)}
    for method, still, masks in peers(frames, quick):
        scores[f"F {method}"] = f_measure(masks, labels)
        if method == "median" and still is not None:
            ages["AGE median"] = age(np.broadcast_to(still, frames.shape), truth)
    return ages | scores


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
    result = bmdsep.separate(frames)
    return {"AGE robust": age(result.plate[None], plate[None]), "F robust": f_measure(result.mask, labels)}


def mean(rows: list[Row]) -> Row:
    return {column: float(np.mean([row[column] for row in rows])) for column in rows[0]}


def show(title: str, rows: dict[str, Row], *, with_mean: bool = True) -> None:
    """Print a table with the best AGE and F of each row in bold."""
    columns = list(next(iter(rows.values())))
    print(f"\n| {title} | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for name, row in (rows | ({"**mean**": mean(list(rows.values()))} if with_mean else {})).items():
        cells = []
        for measure, pick, digits in (("AGE", min, 2), ("F", max, 3)):
            values = [round(value, digits) for column, value in row.items() if column.startswith(measure)]
            marks = ["**" * (len(values) > 1 and value == pick(values)) for value in values]
            cells += [f"{mark}{value:.{digits}f}{mark}" for value, mark in zip(values, marks, strict=True)]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    known = ["sbi", "cdnet", "relit", "stress"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(known)}; all but the last by default")
    parser.add_argument("--quick", action="store_true", help="skip OpenCV's subtractors")
    options = parser.parse_args()
    tables = options.tables or known[:-1]
    if not set(tables) <= set(known):
        parser.error(f"the tables are {', '.join(known)}")
    if "BMDSEP_DATA" not in os.environ:
        parser.error("set BMDSEP_DATA to the folder that holds sbi/ and cdnet/")

    if "sbi" in tables:
        show("SBI", {name + " †" * (name in DERIVED): steady(name, options.quick) for name in LABGEN})
        print(
            "\n† The true background is derived from the masks, so AGE can't be set beside published figures."
        )
    if "cdnet" in tables:
        show("CDnet", {name: steady(name, options.quick) for name in CDNET})
    if "relit" in tables:
        show(
            "relit",
            {f"{n}, {light}": relit(n, gain, options.quick) for n in RELIT for light, gain in LIGHTS.items()},
        )
    if "stress" in tables:
        changes = ("gray", "noise of 10 levels", "16 frames", "48 frames at 1280×720")
        show(
            "SBI, altered", {c: mean([altered(name, c) for name in LABGEN]) for c in changes}, with_mean=False
        )
        lights = LIGHTS | HARDER_LIGHTS
        rows = {light: mean([relit(name, gain, True) for name in LABGEN]) for light, gain in lights.items()}
        show("SBI, relit", rows, with_mean=False)


if __name__ == "__main__":
    main()
