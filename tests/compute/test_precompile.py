"""The other processes of a first run: when they start, that they end, and what they compile."""

import json
import subprocess
import sys
from contextlib import nullcontext

import numba
import pytest

from bmdsep.compute import precompile
from bmdsep.compute.precompile import precompiling
from bmdsep.process import announce_compilation
from tests.support import ROOT

# Prints the kernels that the warm-up uses, and then those that only the command uses.
USED = """
import json, sys
from bmdsep.api.warm_up import warm_up
from bmdsep.cli.main import run
from bmdsep.compute.cache import KernelCache

used, load = [], KernelCache.load_overload
KernelCache.load_overload = lambda self, *call: used.append(self._name[0]) or load(self, *call)
warm_up("masks")
warm_up("factors")
early = len(used)
assert run(["separate", *sys.argv[1:], "--frames", "30", "--only", "mask,factors", "--quiet"]) == 0
print(json.dumps([used[:early], used[early:]]))
"""


@pytest.fixture
def started(here, monkeypatch):
    """The processes that were started. The module `sleeper` never ends by itself."""
    (here / "sleeper.py").write_text("import time; time.sleep(600)")
    processes, popen = [], subprocess.Popen

    def record(*arguments, **options):
        processes.append(popen(*arguments, **options))
        return processes[-1]

    monkeypatch.setenv("PYTHONPATH", str(here))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(here / "kept"))
    monkeypatch.setattr(precompile, "thread_count", lambda: 2)
    monkeypatch.setattr(subprocess, "Popen", record)
    return processes


@pytest.mark.parametrize("interrupted", [False, True])
def test_each_stage_starts_at_the_first_compilation_and_ends_with_the_block(started, interrupted):
    with pytest.raises(KeyboardInterrupt) if interrupted else nullcontext(), precompiling("sleeper", "ab"):
        assert not started
        announce_compilation()
        announce_compilation()
        assert [(process.args[-1], process.poll()) for process in started] == [("a", None), ("b", None)]
        if interrupted:
            raise KeyboardInterrupt
    assert None not in [process.poll() for process in started]


def test_none_starts_when_it_could_not_help(started, here, monkeypatch):
    def compile_within(arguments):
        with precompiling("sleeper", arguments):
            announce_compilation()

    with precompiling("sleeper", ["a"]):
        pass
    announce_compilation()  # As when the library is called afterwards.
    compile_within([])
    with monkeypatch.context() as patch:
        patch.setattr(precompile, "thread_count", lambda: 1)
        compile_within(["a"])
    (here / "kept").touch()  # No folder can be made there.
    compile_within(["a"])
    assert not started


def test_the_warm_up_leaves_the_command_few_kernels_of_the_masks_and_the_factors(here):
    command = [sys.executable, "-c", USED, ROOT / "sample_videos/yard.mp4", "-o", "out"]
    early, late = json.loads(subprocess.check_output(command))
    for package in "bmdsep.bmd.", "bmdsep.separation.masks.":
        done, left = (sum(name.startswith(package) for name in names) for names in (early, late))
        assert done > 2 * left, late
