"""Kernels' machine code on disk. Whatever is wrong with it costs a compilation, and no more.

Numba's own cache watches only the file that defines a kernel, fails on a damaged or full disk, and can't read
a folder that it can't write. This one keeps a file for each kernel, signature and processor. The file begins
with a digest of its contents and of all that they were built from, so one check finds stale and damaged.

It relies on these of Numba's insides: a dispatcher's `_cache`, `CompileResult._reduce` and `_rebuild`, and
`rtsys.initialize`.
"""

import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import compiler, runtime, serialize

from ..process import announce_compilation

LAST_TESTED = (0, 68)  # The last version of Numba with which the shortcuts here and in `llvm_passes` ran.
_DIGEST_BYTES = sha256().digest_size
# Parsing the sources would add a twentieth of a second to every start.
_RELATIVE_IMPORT = re.compile(r"from (\.+)([\w.]*) import (\([^)]*\)|.*)")


class KernelCache:
    """What a Numba dispatcher asks of its cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._source = Path(function.__code__.co_filename).absolute()
        self._name = function.__module__, function.__qualname__
        self._stamp = _stamp(self._source)  # Now: an upgrade may replace the sources during this process.

    @property
    def cache_path(self) -> str:
        return str(_folders(self._source)[0])

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled kernel, or None to have it compiled."""
        for path in self._paths(signature, context):
            with suppress(Exception):
                content = path.read_bytes()
                payload = content[_DIGEST_BYTES:]
                if content[:_DIGEST_BYTES] == self._digest(payload):
                    return _rebuild(payload, context)
        announce_compilation()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep the kernel in the first folder that takes it."""
        if compiled.library.has_dynamic_globals:  # Its code holds addresses in this process.
            return
        for path in self._paths(signature, compiled.target_context):
            with suppress(Exception):
                payload = serialize.dumps(compiled._reduce())
                return _write(path, self._digest(payload) + payload)

    def _digest(self, payload: bytes) -> bytes:
        return sha256(self._stamp + payload).digest()

    def _paths(self, signature: Any, context: Any) -> list[Path]:
        """A name holds what may differ between users of one folder. A new version overwrites the old.

        Installs that fall back on the user's folder keep apart. One that the user chose serves any install.
        """
        install = None if _chosen_folder() else self._source
        variant = install, self._name, signature, context.codegen().magic_tuple(), sys.version_info[:2]
        name = f"{self._source.stem}-{sha256(ascii(variant).encode()).hexdigest()[:20]}.nbc"
        return [folder / name for folder in _folders(self._source)]


def can_keep() -> bool:
    """Whether there is a folder that takes kernels."""
    for folder in _folders(Path(__file__).absolute()):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
                return bool(trial.write(b"\0"))
    return False


def _chosen_folder() -> str:
    """NUMBA_CACHE_DIR."""
    return getattr(numba.config, "CACHE_DIR", "")


def _folders(source: Path) -> list[Path]:
    """Where the kernels of a source file are looked for and kept, in order."""
    if chosen := _chosen_folder():
        return [Path(chosen)]
    users = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME")
    return [source.parent / "__pycache__", Path(users or os.path.expanduser("~/.cache"), "bmdsep")]


def _rebuild(payload: bytes, context: Any) -> Any:
    if numba.version_info.short <= LAST_TESTED:
        runtime.rtsys.initialize(context)  # Importing the whole compiler takes longer than a short clip.
    else:
        context.refresh()
    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))


def _write(path: Path, content: bytes) -> None:
    partial = path.with_suffix(f".{os.getpid()}.tmp")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@cache
def _stamp(source: Path) -> bytes:
    """A digest of all that the kernels in a file are built from: its text, its imports' and the compiler."""
    settings = [getattr(numba.config, name, None) for name in ("OPT", "BOUNDSCHECK")]
    tools = sys.version, numba.__version__, llvmlite.__version__, np.__version__, settings
    return sha256(b"\0".join([ascii(tools).encode(), *map(_text, sorted(built_from(source)))])).digest()


def built_from(source: Path) -> set[Path]:
    """A source file and every file of its package that it imports, however indirectly."""
    found, new = set(), {source}
    while new:
        found |= new
        new = {path for importer in new for path in _imported(importer)} - found
    return found


@cache
def _text(source: Path) -> bytes:
    return source.read_bytes()


@cache
def _imported(source: Path) -> list[Path]:
    return [path for module in _named(source) for path in _files(module)]


def _named(source: Path) -> Iterator[Path]:
    """The modules that a file's relative imports name, as paths without an ending."""
    for dots, name, members in _RELATIVE_IMPORT.findall(_text(source).decode()):
        module = source.parents[len(dots) - 1].joinpath(*name.split("."))
        yield module
        if module.is_dir():  # What is taken from a package may be a module.
            yield from (module / member for member in re.findall(r"\w+", members))


def _files(module: Path) -> list[Path]:
    return [path for path in (module.with_suffix(".py"), module / "__init__.py") if path.is_file()]
