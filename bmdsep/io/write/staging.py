"""Outputs that appear whole or not at all."""

import os
import re
import shutil
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ...errors import BmdsepError, check, reason
from ...process import STOP_SIGNALS

_PREFIX = ".bmdsep-partial-"
# What we write into folders, and what macOS adds.
_IN_FOLDERS = re.compile(
    r"(\._)?(\d{6,}\.png|event_\d{4,}_\d+-\d\d-\d\d(_part\d+)?\.mp4|contact_sheet(_\d+)?\.png"
    rf"|event_\d{{4,}}\.jpg|plate\.jpg)|\.DS_Store|{re.escape(_PREFIX)}\w+"
)


def unwritable(path: object, error: OSError) -> BmdsepError:
    return BmdsepError(
        f"{path}: it can't be written ({reason(error)}). Free some space, or choose another -o."
    )


def check_targets(targets: Sequence[Path], inputs: Sequence[Path], force: bool) -> None:
    """Refuse to touch an input, or without `force` an existing output."""
    for target in targets:
        real = Path(os.path.realpath(target))
        for source in inputs:
            place = Path(os.path.realpath(source))
            clash = place.is_relative_to(real) or (real.exists() and place.exists() and real.samefile(place))
            check(not clash, f"{target}: writing it would replace the input {source}. Choose another -o.")
            joins = real.parent == place and target.suffix in (".png", ".tif", ".tiff")
            check(not joins, f"{target}: it would become a frame of the input folder. Choose another -o.")
        if os.path.lexists(target):
            check(force, f"{target}: it exists. Give --force to replace it, or choose another -o.")
            check(
                target.is_file() or (not target.suffix and _holds_only_outputs(target)),
                f"{target}: it is neither a plain file nor a folder of numbered frames or clips, "
                "so it is kept. Choose another -o.",
            )


def _holds_only_outputs(folder: Path) -> bool:
    return folder.is_dir() and all(map(_IN_FOLDERS.fullmatch, os.listdir(folder)))


class Staging:
    """A hidden folder, on the same file system as `folder`, in which `names` are written first.

    `commit` renames them into place, in order. Leaving the block without it leaves nothing behind.
    """

    def __init__(self, folder: Path, names: Sequence[str], inputs: Sequence[Path], force: bool) -> None:
        self.folder, self.names = folder, list(names)
        self._inputs, self._force = inputs, force
        self._in_place: list[str] = []
        self._moved_aside: list[tuple[Path, Path]] = []
        self._made: list[Path] = []  # Folders, the innermost first.

    def __enter__(self) -> "Staging":
        try:
            self._check()
            home = next(place for place in (self.folder, *self.folder.parents) if os.path.lexists(place))
            check(home.is_dir(), f"{home}: it is a file, where a folder is needed. Choose another -o.")
            _remove_abandoned(home)
            self._root = home / (_PREFIX + os.urandom(6).hex())
            self._root.mkdir()  # Not `mkdtemp`: on Windows, the outputs would keep its owner-only rights.
        except OSError as error:
            raise unwritable(self._shown, error) from None
        self._lock: IO[bytes] | None = None
        try:
            self._lock = _claim(self._root)
            self._new = self._root / "new" / self.folder.relative_to(home).as_posix().replace("..", "_")
            self._new.mkdir(parents=True)
            for name in self.names:  # A name that is too long fails now, not after the work.
                self.path(name).touch()
                self.path(name).unlink()
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with _uninterrupted():
            if error and self._in_place:
                with suppress(OSError):
                    self._undo_if_empty()
            if self._lock:
                self._lock.close()
            shutil.rmtree(self._root, ignore_errors=True)
        if isinstance(error, OSError):
            raise unwritable(self._shown, error) from None
        if isinstance(error, BmdsepError):
            error.args = (str(error).replace(str(self._new), str(self.folder)),)

    @property
    def _shown(self) -> Path:
        return self.folder / self.names[0] if len(self.names) == 1 else self.folder

    def _check(self) -> None:
        check_targets([self.folder / name for name in self.names], self._inputs, self._force)

    def path(self, name: str) -> Path:
        """Where to write `name` for now."""
        return (self.folder if name in self._in_place else self._new) / name

    def write_in_place(self, names: Sequence[str]) -> None:
        """These are tables and folders that grow. All earlier outputs make way for them now.

        If the run fails before they have a row or a file, those come back.
        """
        with _uninterrupted():
            self._check()
            self._made = [folder for folder in (self.folder, *self.folder.parents) if not folder.exists()]
            self.folder.mkdir(parents=True, exist_ok=True)
            self._in_place = list(names)
            for name in self.names:
                if os.path.lexists(target := self.folder / name):
                    self._moved_aside.append((target.rename(self._root / f"earlier-{name}"), target))
            self.names = [name for name in self.names if name not in names]

    def _undo_if_empty(self) -> None:
        paths = [path for path in map(self.path, self._in_place) if path.exists()]
        if any(os.listdir(path) if path.is_dir() else path.read_bytes().count(b"\n") > 1 for path in paths):
            return
        for path in paths:
            path.rmdir() if path.is_dir() else path.unlink()
        for kept, target in self._moved_aside:
            kept.rename(target)
        for folder in self._made:
            folder.rmdir()

    def commit(self) -> None:
        with _uninterrupted():
            self._check()  # Another run may have finished meanwhile.
            if not os.path.lexists(self.folder):
                self.folder.parent.mkdir(parents=True, exist_ok=True)
                with suppress(OSError):  # Unless another run has just made the folder.
                    self._new.rename(self.folder)
                    return
            self._replace_each()

    def _replace_each(self) -> None:
        undo: list[tuple[Path, Path]] = []
        try:
            for index, name in enumerate(self.names):
                target, kept = self.folder / name, self._root / f"old{index}"
                if os.path.lexists(target):
                    try:
                        os.link(target, kept)  # The name then never goes missing.
                    except OSError:
                        target.rename(kept)
                    undo.append((kept, target))
                os.replace(self.path(name), target)
                undo.append((target, self.path(name)))
        except OSError:
            for source, target in reversed(undo):
                os.replace(source, target)
            raise


def write_whole(path: Path, content: bytes) -> None:
    """Write or replace one small file."""
    with Staging(path.parent, [path.name], [], force=True) as staging:
        staging.path(path.name).write_bytes(content)
        staging.commit()


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Where to write a file that gets its name only once it is whole and on the disk."""
    with Staging(path.parent, [path.name], [], force=True) as staging:
        yield (staged := staging.path(path.name))
        if staged.exists():
            with staged.open("r+b") as file:
                os.fsync(file.fileno())
            staging.commit()


def _try_lock(file: IO[bytes]) -> bool:
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True


def _claim(root: Path) -> IO[bytes]:
    """Hold a lock for as long as this process lives. It gets its name only once it is held."""
    file = (root / "claim").open("wb")
    if _try_lock(file):
        (root / "claim").rename(root / "lock")
    return file


def _remove_abandoned(home: Path) -> None:
    """Clear away what killed runs left."""
    for root in home.glob(_PREFIX + "*"):
        with suppress(OSError), (root / "lock").open("r+b") as file:
            if _try_lock(file):
                shutil.rmtree(root, ignore_errors=True)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and its kin until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    before = {number: signal.signal(number, lambda number, _: held.append(number)) for number in STOP_SIGNALS}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        for number in held[:1]:
            signal.raise_signal(number)
