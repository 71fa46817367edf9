"""Names that stand for several files."""

import glob
import os
import re
from pathlib import Path

from .registry import entries, is_clip, may_be_frame

STDIN = "-"
_COUNTER = re.compile(r"%(0?\d{0,2})d")


def expanded(name: str) -> list[Path] | None:
    """The files that f%04d.png, or a * that no shell has expanded, stands for. None for any other name."""
    path = Path(name)
    if os.path.lexists(path):
        return None
    if "*" in name:
        return sorted(map(Path, glob.glob(name.replace("[", "[[]"))))
    if len(parts := _COUNTER.split(path.name)) != 3 or not path.parent.is_dir():
        return None
    before, width, after = (part.replace("%%", "%") for part in parts)
    pattern = re.compile(rf"{re.escape(before)}[0-9]{{{int(width or 1)},}}{re.escape(after)}")
    return [entry for entry in entries(path.parent) if pattern.fullmatch(entry.name)]


def as_pictures(paths: list[Path]) -> list[Path]:
    """The pictures of a list that holds several, and no clip or folder. Notes beside them are passed over."""
    pictures = [path for path in paths if may_be_frame(path)]
    if len(pictures) < 2 or any(path.is_dir() or is_clip(path) for path in paths):
        return []
    return pictures if all(path.exists() for path in set(paths) - set(pictures)) else []
