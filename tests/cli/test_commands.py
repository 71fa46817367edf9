import csv
import json
import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio

from bmdsep.process import COMPILING
from tests.support import BMDSEP, clip, data, decode, encode, listing, mean_error, scene

FRAMES = clip(20, colour=True, noise=1)
SQUARE = FRAMES[..., 0] > 225


@pytest.fixture(autouse=True)
def source(here):
    encode("a.mkv", FRAMES)


def test_separate_writes_all_its_files(cli):
    report = cli.report("separate a.mkv")
    assert " ".join(listing("a")) == (
        "background.mp4 background.png events.csv factors.npz foreground.mp4 mask.mkv motion.csv "
        "objects.csv report.json summary.png tracks.csv tracks.png"
    )
    assert report == json.loads(Path("a/report.json").read_text())
    assert [
        report[key] for key in ("schema", "frames", "height", "width", "channels", "method", "warnings")
    ] == [1, 20, 48, 64, 3, "robust", []]
    assert mean_error(iio.imread("a/background.png"), scene(colour=True)) < 1
    assert mean_error(decode("a/background.mp4", (48, 64, 3)), [scene(colour=True)] * 20) < 4
    mask = decode("a/mask.mkv", (48, 64))
    assert set(np.unique(mask)) == {0, 255} and ((mask > 0) != SQUARE).mean() < 0.01
    assert mean_error(decode("a/foreground.mp4", (48, 64, 3)), FRAMES * (mask[..., None] > 0)) < 2
    rows = list(csv.DictReader(Path("a/motion.csv").read_text().splitlines()))
    assert [float(row["moving_fraction"]) for row in rows] == pytest.approx(
        (mask > 0).mean(axis=(1, 2)), abs=1e-7
    )
    assert (rows[19]["index"], float(rows[19]["time"]), rows[19]["objects"]) == ("19", 0.76, "1")
    assert list(map(int, rows[19]["boxes"].split())) == pytest.approx([52, 16, 12, 12], abs=2)


@pytest.mark.parametrize("method", ["robust", "bmd"])
def test_term_1_is_the_background_and_the_rest_are_the_model_foreground(cli, method):
    report = cli.report(f"separate a.mkv --method {method} --rank 3 --format npy --foreground model")
    for part in "background", "foreground":
        cli.report(f"reconstruct a/factors.npz -o {part}.npy --part {part}")
        np.testing.assert_allclose(np.load(f"{part}.npy"), np.load(f"a/{part}.npy"), atol=1e-3)
    error = np.linalg.norm(np.load("background.npy") + np.load("foreground.npy") - FRAMES) / np.linalg.norm(
        FRAMES
    )
    assert report["relative_error"] == pytest.approx(error, rel=1e-3) and error < 0.02


def test_signed_values_are_shown_about_mid_gray(cli):
    cli.report("separate a.mkv --method median --format mkv --foreground residual --only foreground")
    expected = np.clip(FRAMES - np.median(FRAMES, axis=0) + 128, 0, 255)
    np.testing.assert_allclose(decode("a/foreground.mkv", (48, 64, 3)), expected, atol=0.5)


def test_only_leaves_out_the_work_too(cli):
    report = cli.report("separate a.mkv --only plate,background")
    assert listing("a") == ["background.mp4", "background.png", "report.json"]
    assert not {"rank", "moving_fraction"} & report.keys()


def test_roi_threshold_and_min_area(cli):
    iio.imwrite("roi.png", np.tile(np.arange(64) < 32, (48, 1)))

    def mask(options):
        cli.report(f"separate a.mkv --only mask --format npy --force {options}")
        return np.load("a/mask.npy")

    left = mask("--roi roi.png")
    assert left[..., :32].any() and not left[..., 32:].any()
    assert not mask("--roi roi.png --crop 16,0,48,48")[..., 16:].any()
    assert not mask("--threshold 250").any() and not mask("--min-area 400").any()


@pytest.mark.parametrize("gain", [np.uint8(1), np.uint16(16)])
def test_a_plate_keeps_a_subject_that_never_moves(cli, gain):
    np.save("rest.npy", np.stack([FRAMES[9, ..., 0] * gain] * 8))
    iio.imwrite("empty.png", np.rint(scene()).astype(np.uint8) * gain)
    assert cli.report("separate rest.npy --only mask")["moving_fraction"] == 0
    found = cli.report("separate rest.npy --only mask --plate empty.png --force")["moving_fraction"]
    assert found == pytest.approx(SQUARE.mean(), rel=0.2)


@pytest.mark.parametrize("options", ["--gray", "--psnr 36", "--segment 8"])
def test_compress_reports_what_the_file_holds(cli, options):
    report = cli.report(f"compress a.mkv {options}")
    cli.report("reconstruct a.npz -o back.mkv")
    frames = np.rint(FRAMES @ [0.299, 0.587, 0.114]).astype(np.uint8) if options == "--gray" else FRAMES
    assert report["psnr"] == pytest.approx(
        peak_signal_noise_ratio(frames, decode("back.mkv", frames.shape[1:])), abs=2e-3
    )
    assert report["psnr"] >= (36 if "psnr" in options else 32)
    assert report["bytes"] == os.path.getsize("a.npz") < frames.size / 10
    assert cli.report("info a.npz --plot terms.png")["kind"] == "compressed"


def test_a_psnr_out_of_reach_is_said(cli):
    report = cli.report("compress a.mkv --psnr 60 --rank 1")
    assert report["rank"] == 1 and report["psnr"] < 60 and "out of reach" in report["warnings"][0]


@pytest.mark.parametrize("size", [(120, 16), (10, 200)])
def test_pictures_of_tall_and_wide_clips(cli, size):
    np.save("b.npy", clip(6, *size))
    cli.report("separate b.npy --only summary,factors")
    cli.report("info b/factors.npz --plot terms.png")
    for name in "b/summary.png", "terms.png":
        picture = iio.imread(name)
        assert 400 < min(picture.shape[:2]) <= max(picture.shape[:2]) < 2000 and picture.std() > 20


def test_the_main_job_on_real_footage(cli):
    cli.report("separate -o out --frames 200 --method bmd --rank 4", data("formats/highway.mpg"))
    for name in "background", "foreground":
        assert len(decode(f"out/{name}.mp4", (240, 320, 3))) == 200


@pytest.mark.parametrize("arguments", ["--help", "separate --help", "--version"])
def test_help_imports_no_heavy_library(arguments):
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *BMDSEP[1:], *arguments.split()], capture_output=True, text=True
    )
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert result.returncode == 0 and "bmdsep" in result.stdout and "typer" in imported
    assert not imported & {"numpy", "numba", "scipy", "matplotlib", "PIL"}


def test_a_terminal_gets_a_bar_with_the_error_and_compilation_is_announced_once(here):
    env = os.environ | {"NUMBA_CACHE_DIR": str(here / "cache"), "TERM": "xterm", "COLUMNS": "120"}

    def shown():
        master, slave = pty.openpty()
        command = [*BMDSEP, "decompose", "a.mkv", "--rank", "2", "--force", "--json"]
        with subprocess.Popen(command, stderr=slave, stdout=subprocess.PIPE, env=env) as process:
            os.close(slave)
            text = b""
            with suppress(OSError):
                while chunk := os.read(master, 4096):
                    text += chunk
            os.close(master)
            assert json.loads(process.stdout.read())["rank"] == 2
        return text.decode()

    first, second = shown(), shown()
    assert first.count(COMPILING) == 1 and COMPILING not in second and "error 0.0" in second


@pytest.mark.parametrize(
    "command", ["", "separate", "scan", "track", "decompose", "compress", "eval", "info"]
)
def test_help_shows_no_python_types(cli, command):
    text = cli(f"{command} --help").out
    assert "Usage" in text and not re.search(r"<\w+", text)


@pytest.mark.parametrize(
    ("gain", "options", "titles"),
    [
        (1, "--iterations 2", []),
        (0.6, "--iterations 2", ["light"]),
        (1, "--method bmd --rank 2 --iterations 9", ["convergence"]),
    ],
)
def test_the_summary_has_only_charts_that_say_something(cli, monkeypatch, gain, options, titles):
    from bmdsep.outputs.figures.chart import Chart

    drawn, draw = [], Chart.draw
    monkeypatch.setattr(Chart, "draw", lambda chart, *size: drawn.append(chart.title) or draw(chart, *size))
    frames = clip(12, 48, 64)
    frames[6:] = gain * frames[6:]
    np.save("b.npy", frames)
    cli.report(f"separate b.npy --only summary,factors {options}")
    assert drawn[1:] == titles
