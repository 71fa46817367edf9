"""Outputs appear whole or not at all."""

import os
import resource
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import imageio.v3 as iio
import imageio_ffmpeg
import numpy as np
import psutil
import pytest

from bmdsep.commands import running
from tests.support import BMDSEP, clip, encode, gone, listing, until

QUICK = "separate a.mkv -o out --only plate,background,mask --method median"


def contents(folder="."):
    return {name: Path(folder, name).read_bytes() for name in listing(folder) if Path(folder, name).is_file()}


@pytest.fixture
def earlier(cli):
    """A finished run, which a second one is about to replace."""
    encode("a.mkv", clip(30, 96, 128, noise=9))
    cli.report(QUICK)
    return contents()


def test_only_force_replaces_an_output_and_it_spares_other_files(cli, earlier):
    cli.refuses(QUICK, saying=["background.png", "--force"])
    Path("out/notes.txt").write_text("mine")
    cli.report(QUICK + " --force --frames 5")
    assert (
        Path("out/notes.txt").read_text() == "mine" and contents()["out/mask.mkv"] != earlier["out/mask.mkv"]
    )


def test_an_input_is_never_replaced(cli, earlier):
    Path("link").symlink_to("out")
    cli.refuses("separate out/background.mp4 -o link --force", saying=["input"])
    cli.refuses("separate a.mkv -o out --force --plate out/background.png", saying=["input"])
    Path("frames").mkdir()
    for number, frame in enumerate(clip(3)):
        iio.imwrite(f"frames/{number}.png", frame)
    cli.refuses("separate frames -o frames --force", saying=["input folder"])
    assert cli.report("separate frames --only plate")["output"] == "frames_separate"


def test_force_never_deletes_a_folder_of_other_things(cli, earlier):
    cli.report("decompose a.mkv --rank 1")
    cli.refuses("reconstruct a.npz -o out --force", saying=["out", "kept"])
    for count in 9, 4:
        cli.report(f"reconstruct a.npz -o frames --force --frames {count}")
    assert len(listing("frames")) == 4
    Path("frames/.git").mkdir()
    cli.refuses("reconstruct a.npz -o frames --force", saying=["frames", "kept"])


@pytest.mark.parametrize("output", ["a.mkv", "a.mkv/out", "/proc/out", "x" * 300])
def test_an_unwritable_output_is_found_before_the_work(cli, monkeypatch, output):
    Path("a.mkv").touch()
    monkeypatch.setattr(running, "open_clip", lambda *_: pytest.fail("the work began"))
    cli.refuses(f"separate a.mkv -o {output}", saying=[output[:5]])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_the_old_outputs_and_no_ffmpeg(cli, earlier, number):
    endless = "separate a.mkv -o out --force --iterations 1000000 --tol 0"
    with subprocess.Popen(BMDSEP + endless.split(), stderr=subprocess.PIPE, text=True) as process:

        def encoders():
            with suppress(psutil.Error):
                children = [
                    child for child in psutil.Process(process.pid).children() if "pipe:0" in child.cmdline()
                ]
                return children if len(children) == 3 else None

        children = until(encoders)
        process.send_signal(number)
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == {signal.SIGINT: 130, signal.SIGTERM: 143}.get(number, -number)
    until(lambda: all(map(gone, children)), 10)
    left = contents()
    assert {name: left[name] for name in left if number != signal.SIGKILL or "/." not in name} == earlier
    cli.report(QUICK + " --force")
    assert contents().keys() == earlier.keys() and len(os.listdir("out")) == 4


@pytest.mark.parametrize(
    "command", [QUICK, QUICK + " --format npy", QUICK + " --format tif", "decompose a.mkv --rank 2"]
)
def test_a_full_disk(earlier, command, monkeypatch):
    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    subprocess.run(
        [*BMDSEP, *command.split(), "-o", "/".join([os.getcwd() + "-warm", "a.npz"])],
        check=True,
        capture_output=True,
    )
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python would keep a file that is cut short.
    result = subprocess.run(
        [*BMDSEP, *command.split(), "--force"], preexec_fn=fill, capture_output=True, text=True
    )
    assert (result.returncode, result.stderr.count("\n")) == (2, 1) and "space" in result.stderr
    assert ".bmdsep" not in result.stderr and contents() == earlier


@pytest.mark.parametrize(
    "script", ["exit 1", "cat > /dev/null; exit 1", "cat > /dev/null; echo no space >&2", "cat > /dev/null"]
)
def test_a_failed_encoder(earlier, tmp_path_factory, script):
    fake = tmp_path_factory.mktemp("bin") / "ffmpeg"
    fake.write_text(
        f'#!/bin/sh\ncase "$*" in *libx264*) {script};; *) exec {imageio_ffmpeg.get_ffmpeg_exe()} "$@";; '
        "esac\n"
    )
    fake.chmod(0o755)
    env = os.environ | {"IMAGEIO_FFMPEG_EXE": str(fake)}
    result = subprocess.run(
        [*BMDSEP, *QUICK.split(), "--force", "-q"], env=env, capture_output=True, text=True
    )
    assert result.returncode == 2 and result.stderr.startswith(
        "error: out/background.mp4: the encoder failed"
    )
    assert contents() == earlier


def test_a_rename_that_fails_puts_back_what_was_replaced(cli, earlier, monkeypatch):
    replace = os.replace

    def failing(source, target):
        if "new" in Path(source).parts and Path(target).name == "mask.mkv":
            raise OSError(5, "Input/output error")
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    cli.refuses(QUICK + " --force --frames 5", saying=["out"])
    assert contents() == earlier


@pytest.mark.parametrize(
    "name", ["2026-01-01T12:30 [b] é%d", "-dash", "a'b\"$(c)$_", os.fsdecode(b"caf\xe9"), "動画"]
)
def test_awkward_names_in_and_out(cli, name):
    encode(name + ".mp4", clip(4), "-pix_fmt yuv420p")
    assert cli.report("separate", "--format", "png", "-o", name, "--", name + ".mp4")["frames"] == 4
    assert len(listing(f"{name}/background")) == 4
    cli.report("reconstruct", "-o", name + ".mkv", "--", f"{name}/factors.npz")
    assert np.isfinite(cli.report("eval", "--", name + ".mkv", name + ".mp4")["AGE"])
