"""A real Dask scheduler with two worker processes, all on the loopback address."""

import json
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest

from bmdsep.batch import cluster
from tests.support import BMDSEP, clip, gone, until

RUN = "separate in --only background,mask,motion,factors --tol 0 --iterations 150"
IMPATIENT = """
from bmdsep.batch import cluster
from bmdsep.cli.main import main

cluster._CONNECT_SECONDS = 1
main()
"""


@pytest.fixture(autouse=True)
def footage(here):
    Path("in").mkdir()
    for seed in range(3):
        np.save(f"in/{seed}.npy", clip(100, noise=3, seed=seed))


@pytest.fixture
def dask(tmp_path_factory):
    """The scheduler's address, and a function that starts a worker, after running `prelude` in it."""
    home = tmp_path_factory.mktemp("dask")
    with ExitStack() as stack:

        def start(arguments, log):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=home, stderr=stack.enter_context(log.open("w")))
            )
            stack.callback(process.kill)
            return process

        scheduler = start(
            ["scheduler", "--port", "0", "--scheduler-file", "address.json"], home / "scheduler.log"
        )
        until(
            lambda: (
                (home / "address.json").exists()
                and (home / "address.json").read_text().rstrip().endswith("}")
            )
        )
        address = json.loads((home / "address.json").read_text())["address"]

        def worker(prelude=""):
            log = home / f"worker{len(list(home.glob('*.log')))}.log"
            log.with_suffix(".py").write_text(prelude)
            process = start(
                [
                    "worker",
                    address,
                    "--nthreads",
                    "1",
                    "--no-nanny",
                    "--preload",
                    str(log.with_suffix(".py")),
                ],
                log,
            )
            until(lambda: "Registered to" in log.read_text())
            return psutil.Process(process.pid)

        worker.scheduler = scheduler
        yield address, worker


def results(folder):
    files = (path for path in Path(folder).glob("*.npy/*") if path.name != "report.json")
    return {path.relative_to(folder): path.read_bytes() for path in files}


def test_a_cluster_gives_the_local_results_also_when_a_worker_is_killed(cli, dask):
    address, start_worker = dask
    workers = start_worker(), start_worker()
    assert cli(RUN + " -o local").code == 0 and len(results("local")) == 12
    assert cli(f"{RUN} -o whole --scheduler {address}").code == 0
    assert results("whole") == results("local")

    with subprocess.Popen([*BMDSEP, *RUN.split(), "-o", "hurt", "--scheduler", address, "-q"]) as run:
        until(lambda: len(workers[0].children(recursive=True)) > 1)  # Its clip has reached the encoders.
        workers[0].kill()
    assert run.returncode == 0 and results("hurt") == results("local")


def test_a_cluster_that_cant_do_the_work_is_an_error(cli, dask, here, monkeypatch):
    address, start_worker = dask
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 0.5)
    cli.refuses(f"{RUN} -o out --scheduler {address}", saying=[address, "no workers"])
    start_worker(
        f"import os\nos.path.exists = lambda p, real=os.path.exists: {str(here)!r} not in str(p) and real(p)"
    )
    cli.refuses(f"{RUN} -o out --scheduler {address}", saying=[str(here), "can't see"])


def test_clips_stop_with_their_batch_and_what_is_lost_is_named(dask):
    address, start_worker = dask
    worker = start_worker()
    np.save("long.npy", np.tile(clip(100, noise=3), (100, 1, 1)))
    line = f"separate long.npy -o out --method median --only background --format png -q --scheduler {address}"

    @contextmanager
    def under_way():
        with subprocess.Popen([*BMDSEP, *line.split()], stderr=subprocess.PIPE, text=True) as run:
            until(lambda: len(worker.children(recursive=True)) > 1 and list(Path("out").glob("*partial*")))
            runner = worker.children()[0]
            yield run
            until(lambda: gone(runner))
        assert not list(Path("out").glob("*partial*")) and not Path("out/long.npy").exists()

    with under_way() as run:
        run.send_signal(signal.SIGINT)
        assert run.wait() == 130 and not list(Path("out").glob("*partial*"))
    with under_way() as run:
        run.kill()
    with under_way() as run:
        start_worker.scheduler.kill()
        said = run.stderr.read()
        assert said.count("\n") == 1, said
        assert run.wait() == 2 and address in said and "no longer answers" in said


def test_a_hung_worker_is_named(cli, dask, monkeypatch):
    address, start_worker = dask
    start_worker().suspend()
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 0.5)
    cli.refuses(f"{RUN} -o out --scheduler {address}", saying=["Worker tcp://127.0.0.1", "does not answer"])


def test_a_scheduler_that_does_not_answer():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        command = [sys.executable, "-c", IMPATIENT, *RUN.split(), "-o", "out", "--scheduler", address]
        result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1) and "does not answer" in result.stderr
    assert not Path("out").exists()


def test_without_the_extra_the_error_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    cli.refuses(RUN + " --scheduler tcp://127.0.0.1:8786", saying=["bmdsep[cluster]", "pip install"])
