"""Which clips the inputs name, and what each is called within the output folder."""

import json
import os
from collections import Counter
from contextlib import suppress
from pathlib import Path

from ..errors import check
from ..io.read.names.numbering import usual_form
from ..io.read.registry import entries, is_clip, may_be_frame, series_files
from ..io.read.wildcards import STDIN, as_pictures, expanded

STATE = ".bmdsep"  # The folder of receipts within a batch's output.


def is_one_clip(inputs: list[str], join: bool) -> bool:
    """Whether the names are those of one recording: its pictures, its parts, or a pipe."""
    if join or inputs == [STDIN]:
        return True
    paths = [path for name in inputs for path in expanded(name) or [Path(name)]]
    if len(paths) == 1 and paths[0].is_dir():
        with suppress(OSError):
            paths = entries(paths[0])
            series = next((series_files(path) for path in paths if may_be_frame(path)), set())
            others = (path for path in paths if path not in series)
            return len(series) > 1 and not any(p.is_dir() or may_be_frame(p) or is_clip(p) for p in others)
    return len(paths) > 1 and bool(as_pictures(paths) or set(paths) <= series_files(paths[0]))


def find_clips(inputs: list[str], output: Path | None) -> list[Path]:
    """Each input, with folders searched recursively. A folder of images is one clip."""
    seen = {os.path.realpath(output)} if output else set()
    found: dict[str, Path] = {}
    for path in _named([path for name in inputs for path in expanded(name) or [Path(name)]]):
        inside = _search(path, seen) if os.path.isdir(path) else []
        # Subfolders of a folder of frames mostly hold thumbnails or masks.
        alone = path in inside and all(map(os.path.isdir, inside))
        for clip in [path] if alone or not inside else inside:
            found.setdefault(os.path.abspath(clip), clip)
    return _first_of_each_series(list(found.values()))


def _named(paths: list[Path]) -> list[Path]:
    """Among other clips, the pictures of a folder that a shell has listed stand for that folder."""
    pictures = {path for path in paths if may_be_frame(path) and path.exists() and not is_clip(path)}
    for folder, count in Counter(path.parent for path in pictures).items():
        own = (
            [path for path in entries(folder) if may_be_frame(path) and not is_clip(path)]
            if count > 1
            else []
        )
        if len(own) == count:
            paths = [folder if path in pictures and path.parent == folder else path for path in paths]
    return list(dict.fromkeys(paths))


def _first_of_each_series(clips: list[Path]) -> list[Path]:
    firsts, covered = [], set[Path]()
    for clip in clips:
        if clip not in covered:
            firsts.append(clip)
            covered |= series_files(clip)
    return firsts


def _search(folder: Path, above: set[str]) -> list[Path]:
    try:
        results = _results(folder)
        paths = [path for path in entries(folder) if path.name not in results]
    except OSError:  # It fails as a clip, with the cause.
        return [folder]
    above = above | {os.path.realpath(folder)}  # Links may lead in a circle.
    folders = {path for path in paths if os.path.isdir(path)}
    clips = {path for path in paths if path not in folders and is_clip(path)}
    names = {clip.stem for clip in clips} | {clip.name for clip in clips}
    images = [path for path in paths if may_be_frame(path) and path not in clips and path.stem not in names]
    form, alike = usual_form(images)
    series = "#" in form and alike >= max(2, len(images) / 2, len(clips) + 2 * bool(clips))

    found = []
    for path in paths:
        if path in folders:
            found += [] if os.path.realpath(path) in above else _search(path, above)
        elif path in clips or (not series and is_clip(path, if_broken=True)):
            found.append(path)
    # Beside other clips, images are frames only if they are a numbered series; logos and posters are not.
    return [folder] * (series or (len(images) > 1 and not found)) + found


def _results(folder: Path) -> list[str]:
    """What an earlier `separate` wrote in the folder."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        report = json.loads((folder / "report.json").read_bytes())
        return list(report["files"]) if "schema" in report else []
    return []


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
