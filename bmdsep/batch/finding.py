"""Which clips the inputs name, and what each is called within the output folder."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..errors import check
from ..io.kinds import entries, is_clip, may_be_frame

STATE = ".bmdsep"  # The folder of receipts within a batch's output.


def find_clips(inputs: list[str], output: Path | None) -> list[Path]:
    """Each input, with folders searched recursively. A folder of images is one clip."""
    seen = {os.path.realpath(output)} if output else set()
    found: dict[str, Path] = {}
    for path in map(Path, inputs):
        inside = list(_search(path, seen)) if os.path.isdir(path) else []
        # Subfolders of a folder of frames mostly hold thumbnails or masks.
        alone = path in inside and all(map(os.path.isdir, inside))
        for clip in [path] if alone or not inside else inside:
            found.setdefault(os.path.abspath(clip), clip)
    return list(found.values())


def _search(folder: Path, above: set[str]) -> Iterator[Path]:
    try:
        paths = entries(folder)
    except OSError:  # It fails as a clip, with the cause.
        yield folder
        return
    folders = {path for path in paths if os.path.isdir(path)}
    clips = {path for path in paths if path not in folders and is_clip(path)}
    if _is_series([path for path in paths if path not in clips and may_be_frame(path)], clips):
        yield folder
    above = above | {os.path.realpath(folder)}  # Links may lead in a circle.
    for path in paths:
        if path in clips:
            yield path
        elif path in folders and os.path.realpath(path) not in above and not _is_output(path):
            yield from _search(path, above)


def _is_series(images: list[Path], clips: set[Path]) -> bool:
    """Beside videos, images are frames only if they are numbered alike and are no thumbnails."""
    if not clips:
        return len(images) > 1
    names = {clip.stem for clip in clips} | {clip.name for clip in clips}
    shapes = [re.sub("[0-9]+", "#", image.stem) for image in images if image.stem not in names]
    return len(shapes) > max(2, len(clips)) and len(set(shapes)) == 1


def _is_output(folder: Path) -> bool:
    with suppress(OSError), (folder / "report.json").open("rb") as report:
        return re.match(rb'\{\s*"schema": \d+,\s*"input"', report.read(64)) is not None
    return os.path.isdir(folder / STATE)


def common_root(inputs: list[str]) -> Path:
    """The folder whose tree the output mirrors."""
    paths = [Path(os.path.abspath(name)) for name in inputs]
    if len(paths) == 1 and paths[0].is_dir():
        return paths[0]
    check(
        len({path.anchor for path in paths}) == 1, "The inputs are on several drives. Run one batch for each."
    )
    return Path(os.path.commonpath([path.parent for path in paths]))


def clip_name(clip: Path, root: Path) -> str:
    """The clip's path from the root, suffix and all, so that no two are alike."""
    relative = Path(os.path.abspath(clip)).relative_to(root)
    return relative.as_posix() if relative.parts else f"{root.name}.frames"
