"""Fair scores: each clip's masks come from weights that have not learnt from its camera."""

import argparse
from pathlib import Path

import numpy as np

from bmdsep.separation.masks import network

_files: list[Path] = []


def parse_with_weights(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """Parse the command line, with `--left-out` added to it."""
    parser.add_argument(
        "--left-out",
        nargs="+",
        type=Path,
        default=[],
        metavar="WEIGHTS",
        help="score each labelled clip with the first of these that has not learnt from it",
    )
    options = parser.parse_args()
    _files[:] = options.left_out
    if not _files:
        print("The package's weights have learnt from the labelled clips. --left-out gives fair scores.")
    return options


def leave_out(name: str) -> None:
    """From now on, this process uses the weights for that clip."""
    for path in _files:
        with np.load(path) as file:
            if name not in {Path(clip).name for clip in file["clips"]}:
                network.WEIGHTS = path
                return
    if _files:
        raise SystemExit(f"All of these weights have learnt from {name}. Give those of each fold.")
