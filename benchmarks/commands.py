"""The tables of whole commands in docs/speed.md: python commands.py [mog2] [factors] [waits] [first]

`first` also times another copy of the package, if BMDSEP_PEER names the folder that holds it.
"""

import compileall
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import imageio_ffmpeg
from common import command, data, hall, print_table, scaled_hall, seconds

THREE = "--only", "background,foreground,mask"


def against_mog2(folder: Path) -> Iterator[list[object]]:
    for name, clip, repeats in (
        ("352×240", hall(), 7),
        ("1920×1080", scaled_hall(folder / "hd.mp4", "1920x1080"), 3),
    ):
        script = [
            sys.executable,
            Path(__file__).with_name("mog2.py"),
            clip,
            folder,
            imageio_ffmpeg.get_ffmpeg_exe(),
        ]
        theirs = seconds(partial(subprocess.check_call, script), repeats)
        ours = seconds(partial(command, "separate", clip, "-o", folder / "out", "--force", *THREE), repeats)
        yield [name, f"{theirs:.2f}", f"{ours:.2f}", f"{ours / theirs:.2f}"]


def factors(folder: Path) -> Iterator[list[object]]:
    run = partial(command, "separate", data("field/motorway/input.mp4"), "-o", folder / "out", "--force")
    run("--frames", 50)  # Compiles.
    without = seconds(partial(run, "--only", "plate,background,foreground,mask,motion,events,summary"), 2)
    default, size = seconds(run, 2), (folder / "out/factors.npz").stat().st_size
    yield [f"{without:.1f}", f"{default:.1f}", f"{default / without:.2f}", f"{size / 2**20:.0f}"]


def waits(folder: Path) -> Iterator[list[object]]:
    for line in (
        "info",
        "separate",
        "decompose --gray --rank 4 --iterations 0",
        "decompose --gray --rank 4 --iterations 0 --init dmd",
        "decompose --gray --rank 4",
        "decompose --rank 4",
        "decompose --gray",
        "compress --gray",
    ):
        output = (
            [] if line == "info" else ["--force", "-o", folder / ("out" if line == "separate" else "out.npz")]
        )
        run = partial(command, *line.split(), hall(), *output)
        first = ""
        if line in ("separate", "decompose --gray --rank 4", "compress --gray"):
            empty_cache = os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
            first = f"{seconds(partial(run, env=empty_cache)):.1f}"
        yield [f"`{line}`", f"{seconds(run, 2):.1f}", first]


def first_run(folder: Path) -> Iterator[list[object]]:
    """`separate` on a sample video: with an empty cache of kernels, and again with what that run kept."""
    clip = Path(__file__).absolute().parents[1] / "sample_videos/yard.mp4"
    run = partial(command, "separate", clip, "-o", folder / "out", "--force")
    copies = {"this copy": clip.parents[1], "peer": os.environ.get("BMDSEP_PEER")}
    for name, path in [(name, path) for name, path in copies.items() if path]:
        chosen = {"PYTHONPATH": str(path), "PYTHONSAFEPATH": "1"}
        env = os.environ | chosen | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
        yield [name, *(f"{seconds(partial(run, env=env), repeats):.1f}" for repeats in (1, 3))]


TABLES = {
    "mog2": (["size", "MOG2 script, s", "bmdsep, s", "ratio"], against_mog2),
    "factors": (["without factors, s", "default, s", "ratio", "factors.npz, MiB"], factors),
    "waits": (["command", "seconds", "first run, with compilation"], waits),
    "first": (["package", "first run, s", "later runs, s"], first_run),
}


def main(names: list[str]) -> None:
    for folder in filter(None, [Path(__file__).absolute().parents[1], os.environ.get("BMDSEP_PEER")]):
        compileall.compile_dir(Path(folder, "bmdsep"), quiet=1)  # As an install does.
    with tempfile.TemporaryDirectory() as name:
        for header, rows in (TABLES[key] for key in names or TABLES):
            print_table(header, rows(Path(name)))


if __name__ == "__main__":
    main(sys.argv[1:])
