"""Kept kernels are used while they are current and whole, and never otherwise."""

import ast
import importlib
import shutil
import sys
from importlib.util import find_spec, resolve_name
from pathlib import Path

import numba
import pytest

from bmdsep.compute import cache
from tests.support import ROOT

KERNELS = """
from bmdsep.compute.jit import kernel
from .between import NUMBER

@kernel
def number():
    return NUMBER

def adder(amount):
    @kernel
    def add(x):
        return x + amount
    return add
"""


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A package whose kernel takes a constant from two imports away."""
    folder = tmp_path / "planted"
    folder.mkdir()
    files = {"__init__": "", "kernels": KERNELS, "far": "NUMBER = 1", "other": ""}
    for name, text in (files | {"between": "from . import (\n    far,\n)\nNUMBER = far.NUMBER"}).items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    return folder


def started_anew():
    for name in [name for name in sys.modules if name.startswith("planted")]:
        del sys.modules[name]
    for memo in cache._stamp, cache._text, cache._imported:
        memo.cache_clear()
    return importlib.import_module("planted.kernels")


def run():
    """The kernel's result, and whether it came from the cache."""
    number = started_anew().number
    return number(), bool(number.stats.cache_hits)


def test_a_change_in_an_imported_module_renews_a_kernel_and_no_other_change_does(package):
    assert [run(), run()] == [(1, False), (1, True)]
    (package / "other.py").write_text("NUMBER = 3")
    assert run() == (1, True)
    (package / "far.py").write_text("NUMBER = 2")
    assert [run(), run()] == [(2, False), (2, True)]
    assert len(list(package.glob("__pycache__/*"))) == 1


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:999], lambda b: b[:999] + b"?" + b[1000:]])
def test_a_damaged_file_is_replaced(package, damage):
    run()
    (file,) = package.glob("__pycache__/*")
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [(1, False), (1, True)]


def test_the_users_folder_serves_when_the_packages_cannot(package):
    (package / "__pycache__").touch()
    assert [run(), run()] == [(1, False), (1, True)]


def test_a_full_disk_costs_time_and_what_was_kept_is_still_read(package, monkeypatch):
    def full(path, content):
        path.touch()
        raise OSError(28, "No space left on device")

    run()
    monkeypatch.setattr(Path, "write_bytes", full)
    assert run() == (1, True)
    (package / "far.py").write_text("NUMBER = 2")
    assert [run(), run()] == [(2, False), (2, False)]
    assert not list(package.parent.rglob("*.tmp"))


def test_kernels_that_enclose_different_numbers_are_kept_apart(package):
    for _ in range(2):
        adders = [started_anew().adder(amount) for amount in (1, 2)]
        assert [add(10) for add in adders] == [11, 12]
    assert all(add.stats.cache_hits for add in adders)


def test_every_import_of_a_module_with_kernels_is_watched():
    sources = [path for path in ROOT.glob("bmdsep/**/*.py") if "kernel\n" in path.read_text(encoding="utf-8")]
    assert ROOT / "bmdsep/compute/simd.py" in cache.built_from(ROOT / "bmdsep/bmd/kernels.py")
    for path in set().union(*map(cache.built_from, sources)):
        parent = ".".join(path.relative_to(ROOT).parts[:-1])
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                name = resolve_name("." * node.level + (node.module or ""), parent)
                assert not name.startswith("bmdsep") or Path(find_spec(name).origin) in cache.built_from(path)


def test_a_copy_of_the_package_in_another_folder_uses_the_same_kernels(package, monkeypatch):
    """As when a CI job installs afresh, and restores only the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(package.parent / "kept"))
    assert run() == (1, False)
    elsewhere = package.parent / "elsewhere"
    shutil.copytree(package, elsewhere / "planted", copy_function=shutil.copyfile)
    monkeypatch.syspath_prepend(elsewhere)
    assert run() == (1, True)
    assert Path(sys.modules["planted.kernels"].__file__).is_relative_to(elsewhere)
