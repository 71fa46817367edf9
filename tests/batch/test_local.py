import csv
import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import imageio.v3 as iio
import numpy as np
import psutil
import pytest

from bmdsep.batch.finding import find_clips
from tests.support import BMDSEP, clip, encode, gone, listing, until

RUN = "separate in -o out --only plate,mask,motion"


def footage(*names, count=8):
    for seed, name in enumerate(names):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        encode(name, clip(count, seed=seed, noise=2), "-c:v ffv1 -f matroska")


def table(folder="out"):
    with open(f"{folder}/summary.csv", encoding="utf-8-sig", newline="") as file:
        return {row["input"]: row for row in csv.DictReader(file)}


def statuses():
    return {name: row["status"] for name, row in table().items()}


def times():
    return {path: path.stat().st_mtime_ns for path in Path("out").glob("[!.]*/**/*") if path.is_file()}


def test_a_broken_clip_costs_only_itself_and_a_second_run_resumes(cli):
    footage("in/a/cam.avi", "in/b/cam.avi", "in/a/cam.mp4")
    Path("in/broken.avi").write_text("no video")
    first = cli(RUN + " --json --jobs 2")
    assert first.code == 1 and len(first.lines) == 4 and first.err.count("error: in/broken.avi") == 1
    assert statuses() == {
        "a/cam.avi": "done",
        "a/cam.mp4": "done",
        "b/cam.avi": "done",
        "broken.avi": "failed",
    }
    assert "can't be read" in table()["broken.avi"]["cause"] and not Path("out/broken.avi").exists()
    before = times()
    assert len(before) == 12 and len({path.read_bytes() for path in before if path.suffix == ".png"}) == 3

    assert cli(RUN).code == 1 and times() == before
    row = table()["b/cam.avi"]
    assert (row["status"], row["frames"]) == ("resumed", "8") and 0.03 < float(row["moving_fraction"]) < 0.07
    footage("in/broken.avi")
    assert cli(RUN + " --threads 1").code == 0 and times().items() > before.items()


def test_a_change_is_never_passed_off_as_done(cli):
    footage("in/a.mkv", "in/b.mkv")
    assert cli(RUN).code == 0
    before = times()
    result = cli(RUN + " --threshold 9")
    assert result.code == 1 and "settings have changed (threshold)" in result.err and times() == before
    footage("in/a.mkv", count=9)
    assert cli(RUN).code == 1 and statuses() == {"a.mkv": "changed", "b.mkv": "resumed"} and times() == before
    assert cli(RUN + " --force").code == 0 and statuses() == {"a.mkv": "done", "b.mkv": "resumed"}
    assert table()["a.mkv"]["frames"] == "9"

    Path("out/a.mkv/mask.mkv").unlink()
    Path("out/b.mkv/motion.csv").write_text("edited")
    assert cli(RUN).code == 1 and statuses() == {"a.mkv": "done", "b.mkv": "changed"}
    assert Path("out/a.mkv/mask.mkv").exists() and Path("out/b.mkv/motion.csv").read_text() == "edited"


def test_what_counts_as_a_clip(here):
    footage(
        "in/cam 2.MP4", "in/cam 10.mp4", "in/.hidden/a.mp4", "in/._cam 2.MP4", "in/out/a.mp4", "in/old/a.mp4"
    )
    Path("in/old/report.json").write_text('{"schema": 1, "files": ["a.mp4", "report.json"]}')
    footage("in/old/source.mp4")
    Path("in/broken.tif").write_text("no stack")
    Path("in/day/frames/thumbs").mkdir(parents=True)
    Path("in/day/loop").symlink_to("..")
    for name in "day/frames/1.png", "day/frames/2.png", "cam 2.png", "cam 10.png", "logo.png", "map.png":
        iio.imwrite(f"in/{name}", clip(1)[0])
    iio.imwrite("in/day/stack.tif", clip(5))
    found = [path.as_posix() for path in find_clips(["in", "in/cam 2.MP4"], Path("in/out"))]
    assert found == [
        "in/broken.tif",
        "in/cam 2.MP4",
        "in/cam 10.mp4",
        "in/day/frames",
        "in/day/stack.tif",
        "in/old/source.mp4",
    ]
    assert find_clips(["in/day/frames"], None) == [Path("in/day/frames")]


@pytest.mark.parametrize(
    ("command", "figure"), [("decompose --rank 2", "relative_error"), ("compress", "psnr")]
)
def test_factor_batches_inside_the_input_folder_and_formula_names(cli, command, figure):
    footage("in/=1+1.avi", 'in/é, "b".avi')
    for _ in range(2):
        assert cli(f"{command} in -o in/out").code == 0
    assert list(table("in/out")) == ["'=1+1.avi", 'é, "b".avi']
    assert float(table("in/out")["'=1+1.avi"][figure]) > 0 and Path("in/out/=1+1.avi.npz").exists()


def test_stray_files_hide_no_frames(here):
    for name in ["logo", "map", "a/1", "a/2", "b/poster", "b/f1", "b/f2", "b/f3", "b/f4"]:
        Path("in", name).parent.mkdir(parents=True, exist_ok=True)
        iio.imwrite(f"in/{name}.png", clip(1)[0])
    assert find_clips(["in"], None) == [Path("in/a"), Path("in/b")]
    footage("in/b/preview.avi")
    assert find_clips(["in"], None) == [Path("in/a"), Path("in/b"), Path("in/b/preview.avi")]


def test_a_root_that_moves_is_pointed_out(cli):
    footage("in/x/a.mkv", "in/x/b.mkv", "in/y/a.mkv")
    assert "mirror" not in cli("separate in/x -o out --only plate").err
    assert "now mirrors" in cli("separate in/x/a.mkv in/y/a.mkv -o out --only plate").err


def test_a_missing_input_among_several_is_a_failed_row(cli):
    footage("x/a.mkv")
    assert cli("separate x/a.mkv y/a.mkv -o out --only plate").code == 1
    assert statuses() == {"x/a.mkv": "done", "y/a.mkv": "failed"}


def test_a_batch_refuses_an_output_that_it_cant_use(cli):
    footage("in/a.mkv")
    cli.refuses("separate in -o in", saying=["in", "subfolder"])
    cli.refuses("decompose in -o a.npz", saying=["a.npz", "folder"])
    cli.refuses("separate in -o in/a.mkv/out", saying=["a.mkv"])
    cli.refuses("separate in -o out --roi gone.png", saying=["gone.png"])
    Path("summary.csv").write_text("mine")
    cli.refuses("decompose in -o .", saying=["summary.csv", "--force"])


SLOW = "decompose in -o out --rank 3 --tol 0 --iterations 400"


def worker_on_second_clip(process):
    until(
        lambda: Path("out/a.npy.npz").exists() and list(Path("out").glob(".bmdsep-partial-*/new/b.npy.npz"))
    )
    with suppress(psutil.Error):
        return psutil.Process(process.pid).children()[0]


@pytest.fixture
def slow_batch(here):
    Path("in").mkdir()
    for name, count in ("a", 4), ("b", 300), ("c", 4):
        np.save(f"in/{name}.npy", clip(count, noise=4))
    with subprocess.Popen(
        BMDSEP + SLOW.split(), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        yield process
        process.kill()


def test_a_clip_that_kills_its_worker_is_recorded_and_the_rest_go_on(slow_batch):
    worker_on_second_clip(slow_batch).kill()
    assert slow_batch.wait() == 1
    assert statuses() == {"a.npy": "done", "b.npy": "failed", "c.npy": "done"}
    assert "killed" in table()["b.npy"]["cause"]


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_a_run_that_is_stopped_midway_resumes(cli, slow_batch, number):
    worker = worker_on_second_clip(slow_batch)
    slow_batch.send_signal(number)
    assert slow_batch.wait() == (130 if number == signal.SIGINT else -number)
    until(lambda: gone(worker), 20)
    assert not Path("out/b.npy.npz").exists()
    finished = os.stat("out/a.npy.npz").st_mtime_ns
    assert cli(SLOW).code == 0 and os.stat("out/a.npy.npz").st_mtime_ns == finished
    assert statuses() == {"a.npy": "resumed", "b.npy": "done", "c.npy": "done"}
    assert not [name for name in listing("out") if "partial" in name]
