"""The labelled footage of the separation benchmarks, its scores, and their tables."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
from common import data
from numpy.typing import NDArray

import bmdsep

Array = NDArray[Any]
Row = dict[str, float]

SBI = ("Board", "CaVignal", "Foliage", "HallAndMonitor", "HighwayI", "IBMtest2", "Snellen", "Toscana")
CDNET = ("canoe", "highway", "traffic")
FIELD = ("birds", "freeway", "overpass", "snow", "station", "trees")
DERIVED = {"Board", "Foliage", "Snellen", "Toscana"}  # Their true backgrounds are derived from their masks.
UNSCORED = 170  # The label of a pixel that does not count.


class Footage(NamedTuple):
    frames: Array
    labels: Array  # (frames, height, width). A frame that has none is all UNSCORED.
    plate: Array  # The true background, or an empty array.


def folder_of(name: str) -> Path:
    return data(f"{'sbi' if name in SBI else 'cdnet' if name in CDNET else 'field'}/{name}")


def input_of(name: str) -> Path:
    return next(folder_of(name).glob("input*"))


@cache
def load(name: str) -> Footage:
    """Any labelled sequence of sbi/, cdnet/ or field/."""
    folder, frames = folder_of(name), bmdsep.read_video(input_of(name)).frames
    source = folder / ("masks.mkv" if name in SBI else "groundtruth")
    labels = bmdsep.read_video(source).frames
    labels = labels if labels.ndim == 3 else labels[..., 0]
    if len(labels) < len(frames):
        some, labels = labels, np.full(frames.shape[:3], UNSCORED, np.uint8)
        labels[sorted(int(path.stem) for path in source.iterdir())] = some
    plate = bmdsep.read_video(folder / "background.png").frames[0] if name in SBI else np.empty(0)
    return Footage(frames, labels, plate)


def to_bytes(image: Array) -> Array:
    return np.clip(np.rint(image), 0, 255).astype(np.uint8)


def age(estimate: Array, truth: Array) -> float:
    """The error of a background as it is written to a file, in 8 bits."""
    return cast(float, bmdsep.evaluate(to_bytes(estimate), truth).age)


def f_measure(masks: Array, labels: Array) -> float:
    return cast(float, bmdsep.evaluate(masks, labels, masks=True).f)


def mean(rows: list[Row]) -> Row:
    """Of the columns that all the rows have."""
    columns = [column for column in rows[0] if all(column in row for row in rows)]
    return {column: float(np.mean([row[column] for row in rows])) for column in columns}


def show(title: str, rows: dict[str, Row], *, with_mean: bool = True) -> None:
    """Print a table with the best AGE and F of each row in bold."""
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    print(f"\n| {title} | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    for name, row in (rows | ({"**mean**": mean(list(rows.values()))} if with_mean else {})).items():
        cells = {}
        for measure, pick, digits in (("AGE", min, 2), ("F", max, 3), ("idle", min, 2)):
            values = {c: round(value, digits) for c, value in row.items() if c.startswith(measure)}
            for column, value in values.items():
                mark = "**" * (len(values) > 1 and value == pick(values.values()))
                cells[column] = f"{mark}{value:.{digits}f}{mark}"
        print(f"| {name} | {' | '.join(cells.get(column, '') for column in columns)} |", flush=True)
