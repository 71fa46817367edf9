"""Exit 2, one line that names the file or the option, and no output."""

import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.io import savemat

from tests.support import clip, encode, ffmpeg


def cut_in_half(path):
    Path(path).write_bytes(Path(path).read_bytes()[: Path(path).stat().st_size // 2])


def text(name):
    Path(name).write_text("not footage\n" * 200)


BAD = {
    "missing.mp4": (lambda name: None, "No such file"),
    "empty.avi": (lambda name: Path(name).touch(), "empty"),
    "text.avi": (text, "can't be read as video"),
    "text.txt": (text, "text"),
    "text.png": (text, "as an image"),
    "text.tif": (text, "as TIFF"),
    "text.npy": (text, ".npy"),
    "text.mat": (text, ".mat"),
    "folder": (os.mkdir, "no images"),
    "pipe.mp4": (os.mkfifo, "pipe"),
    "sound.mp4": (lambda name: ffmpeg("-f", "lavfi", "-i", "sine=d=1", name), "no video"),
    "unfinished.mp4": (lambda name: cut_in_half(encode(name, clip(noise=9), "-pix_fmt yuv420p")), "moov"),
    "nan.npy": (lambda name: np.save(name, np.full((4, 8, 8), np.nan)), "NaN"),
    "infinite.npy": (lambda name: np.save(name, np.where(clip() == 241, -np.inf, 1)), "infinity"),
    "pickle.npy": (lambda name: np.save(name, np.array([{}], object)), "numbers"),
    "complex.npy": (lambda name: np.save(name, clip() * 1j), "complex"),
    "line.npy": (lambda name: np.save(name, np.zeros(9)), "(9,)"),
    "none.npy": (lambda name: np.save(name, np.zeros((0, 8, 8))), "no frames"),
    "channels.npy": (lambda name: np.save(name, np.zeros((8, 8, 3, 9))), "--axes"),
    "ambiguous.npy": (lambda name: np.save(name, np.zeros((8, 8, 3))), "--axes"),
    "cut.npy": (lambda name: (np.save(name, clip()), cut_in_half(name)), "whole"),
    "two.mat": (lambda name: savemat(name, {"a": clip(), "b": clip()}), "a, b"),
    "wide.png": (lambda name: Image.new("1", (20000, 1)).save(name), "limit"),
}


@pytest.mark.parametrize("command", ["separate -o deep/out", "decompose", "compress", "info"])
@pytest.mark.parametrize("name", BAD)
def test_bad_files(cli, name, command):
    make, cause = BAD[name]
    make(name)
    cli.refuses(command, name, saying=[name, cause])


@pytest.mark.parametrize(
    "options",
    [
        "--rank 0",
        "--rank 129",
        "--rank x",
        "--rank 2 --target-error 0.1",
        "--target-error nan",
        "--tol -1",
        "--beta inf\n    ",
        "--iterations -1",
        "--init qr",
        "--init dmd",
        "--method mog",
        "--format avi",
        "--foreground none",
        "--only plates",
        "--start 12\n    ",
        "--frames 0",
        "--step 0",
        "--size 10",
        "--size 0x4",
        "--size 99999x99999",
        "--crop 60,0,10,10",
        "--crop 1,2",
        "--fps 0\n    ",
        "--fps 1/0",
        "--axes tt",
        "--axes thwc",
        "--threads 0",
        "--memory lots",
        "--memory 2",
        "--segment 0",
        "--jobs 0",
        "--threshold -1\n    ",
        "--min-area -1",
        "--rank 2 --method median",
        "--only factors --method dmd",
        "--foreground model --method sssvd\n    ",
        "--plate a.npy --method bmd",
        "--nonsense",
    ],
)
def test_bad_options(cli, options):
    np.save("a.npy", clip())
    cli.refuses(f"separate a.npy -o out {options}", saying=[options.split()[0]])


def test_bad_guides_and_outputs(cli):
    np.save("a.npy", clip())
    Image.new("L", (9, 9), 255).save("small.png")
    Image.new("L", (64, 48)).save("black.png")
    cli.refuses("separate a.npy --roi small.png", saying=["small.png", "9x9", "64x48"])
    cli.refuses("separate a.npy --roi black.png", saying=["black.png", "black"])
    cli.refuses("separate a.npy --plate gone.png", saying=["gone.png"])
    cli.refuses("decompose a.npy -o a.mp4", saying=["a.mp4", ".npz"])
    cli.refuses("separate a.npy -o", "", saying=["empty"])
    cli.refuses("info a.npy --plot a.png", saying=["a.npy", "--plot"])
    cli.report("decompose a.npy --rank 1")
    cli.refuses("reconstruct a.npz -o a.gif", saying=["a.gif", ".mkv"])
    cli.refuses("reconstruct a.npz --start 12", saying=["a.npz", "--start"])
    cli.refuses("reconstruct a.npy -o b.mp4", saying=["a.npy", "no factor file"])
    cli.refuses("separate a.npz", saying=["a.npz", "reconstruct"])


def test_a_name_cant_break_the_line_or_steer_the_terminal(cli):
    cli.refuses("info", "[red]a\nb\x1b[2J.mp4", saying=[r"[red]a\nb\x1b[2J.mp4"])
