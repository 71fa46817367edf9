"""Options that several commands share."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from ...errors import check
from ...settings.resources import Resources, parse_bytes
from ...settings.solving import Solving
from ..console import Console


def option(panel: str | None, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


Inputs = Annotated[
    list[str],
    typer.Argument(
        metavar="INPUT",
        help="A video or - for a pipe, pictures, a TIFF stack, or an array in .npy, .npz, .mat or HDF5. "
        "Several clips, or a folder of videos, are a batch.",
    ),
]
Review = Annotated[
    bool,
    option(
        None, "Also write review.html, to go through the events and their clips in a browser.", "--review"
    ),
]
FolderOutput = Annotated[
    str | None,
    option(None, "The folder to write. Default: the input's name.", "--output", "-o", metavar="DIR"),
]
FactorOutput = Annotated[
    str | None,
    option(
        None,
        "The file to write, or a batch's folder. Default: the input's name.",
        "--output",
        "-o",
        metavar="FILE.npz",
    ),
]
_S, _W = "Solving", "Resources"
Threads = Annotated[int | None, option(_W, "Threads to use. Default: all cores.", metavar="N")]
Memory = Annotated[str | None, option(_W, "Memory to use. Default: 4G, or half the machine's.", metavar="2G")]


def solving(
    rank: Annotated[
        int | None, option(_S, "The number of terms. Default for robust: 4.", metavar="N")
    ] = None,
    target_error: Annotated[
        float | None,
        option(_S, "Take the smallest rank with this relative error. Default otherwise: 0.04.", metavar="E"),
    ] = None,
    init: Annotated[str, option(_S, "The start.", metavar="svd|dmd")] = Solving.init,
    iterations: Annotated[int, option(_S, "The most sweeps.", metavar="N")] = Solving.iterations,
    tol: Annotated[
        float | None,
        option(
            _S, "Stop when a sweep changes the model by less. Default: 1e-5; for robust, 0.01.", metavar="T"
        ),
    ] = None,
    lambda_background: Annotated[
        float, option(_S, "Penalty on the first image.", metavar="W")
    ] = Solving.lambda_background,
    lambda_foreground: Annotated[
        float, option(_S, "Penalty on the other images.", metavar="W")
    ] = Solving.lambda_foreground,
    beta: Annotated[float, option(_S, "Penalty on the row gains.", metavar="W")] = Solving.beta,
    gamma: Annotated[float, option(_S, "Penalty on the column gains.", metavar="W")] = Solving.gamma,
    coupling: Annotated[
        float, option(_S, "Penalty on gains that differ between colours.", metavar="W")
    ] = Solving.coupling,
    no_accelerate: Annotated[bool, option(_S, "Use the paper's plain sweeps.", "--no-accelerate")] = False,
) -> Solving:
    penalties = lambda_background, lambda_foreground, beta, gamma, coupling
    return Solving(rank, target_error, init, iterations, tol, *penalties, not no_accelerate)


def resources(
    threads: Threads = None,
    memory: Memory = None,
    segment: Annotated[
        int | None, option(_W, "Frames in a segment. Default: from --memory.", metavar="FRAMES")
    ] = None,
) -> Resources:
    return Resources(threads, None if memory is None else parse_bytes(memory), segment)


@dataclass(frozen=True)
class Spread:
    jobs: int | None
    scheduler: str | None


def spread(
    jobs: Annotated[int | None, option(_W, "Clips of a batch to run side by side.", metavar="N")] = None,
    scheduler: Annotated[
        str | None, option(_W, "Run the batch on this Dask cluster.", metavar="ADDRESS")
    ] = None,
) -> Spread:
    check(jobs is None or 1 <= jobs <= 4096, f"--jobs {jobs}: give a whole number from 1 to 4096.")
    check(scheduler != "", "--scheduler: it is empty. Give an address such as tcp://127.0.0.1:8786.")
    return Spread(jobs, scheduler)


def console(
    json: Annotated[bool, option(None, "Print the report as JSON, a line for each clip.", "--json")] = False,
    quiet: Annotated[bool, option(None, "Print no progress and no summary.", "--quiet", "-q")] = False,
    force: Annotated[bool, option(None, "Replace existing output.", "--force")] = False,
) -> Console:
    return Console(json, quiet, force)
