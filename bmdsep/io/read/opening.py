"""From the names that a user gives to one clip."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from ...errors import BmdsepError, check, check_names, explain
from ...settings.reading import Reading
from .axes import with_other_choices
from .clip import Clip
from .joining import joined
from .live import Live, check_addresses, is_address, without_secrets
from .names.order import in_order, is_shell_order, natural_key, naturally
from .names.recordings import one_recording
from .reader_interface import Notes, Stream
from .registry import entries, is_clip, may_be_frame, reader_of, series_files
from .wildcards import STDIN, as_pictures, expanded

Name = str | os.PathLike[str]


def open_clip(
    names: Name | Sequence[Name], reading: Reading, passes: int = 2, live: Live | None = None
) -> Clip:
    """Several names are a list of pictures, or parts to join.

    With one pass, a pipe is not kept. An address is opened only with `live` as well.
    """
    given = [os.fspath(name) for name in ([names] if isinstance(names, str | os.PathLike) else names)]
    check(given, "No input is named. Give a file or a folder.")
    check_names(*given)
    check_addresses(given, live is not None and passes == 1)
    try:
        if given == [STDIN]:
            from .video.reader import open_pipe

            stream = open_pipe(reading, passes, live or Live())
        elif live and is_address(given[0]):
            from .video.camera import open_camera

            stream = open_camera(given[0], reading, live)
        else:
            stream = _open_files(given, reading)
        return Clip.of(with_other_choices(stream, reading), reading)
    except OSError as error:
        raise BmdsepError(explain(error, without_secrets(given[0]))) from None


def _open_files(given: list[str], reading: Reading) -> Stream:
    check(STDIN not in given, "-: standard input is read alone. Leave out the other inputs.")
    name, paths = str(Path(given[0])) + f" and {len(given) - 1} more" * (len(given) > 1), []
    for one in given:
        matches = expanded(one)
        check(matches != [], f"{one}: no file fits this pattern. Check the name and the number of digits.")
        paths += matches or [Path(one)]
    if len(paths) == 1:
        return _open_folder(paths[0], reading) if paths[0].is_dir() else _open_file(paths[0], reading)
    if pictures := as_pictures(paths):
        folders = {path.parent for path in pictures}
        check(
            reading.join or len(folders) in (1, len(pictures)),
            f"{name}: the pictures lie in {len(folders)} folders. Give --join to read them as one clip, "
            "or name the folders for a batch.",
        )
        return _open_pictures(name, list(dict.fromkeys(pictures)), reading)
    if set(paths) <= series_files(paths[0]):
        return _open_file(paths[0], reading)
    check(reading.join, f"{name}: these are several clips. Give one, or --join if they are parts of one.")
    return _open_parts(name, paths, reading, keep_order=not is_shell_order(list(map(str, paths))))


def _open_file(path: Path, reading: Reading) -> Stream:
    size = path.stat().st_size
    check(
        path.is_file(),
        f"{path}: it is a pipe or a device, which can't be read twice. Pipe it to `-` instead.",
    )
    path.open("rb").close()
    check(size, f"{path}: the file is empty. Copy or record it again.")
    return reader_of(path).open_stream(path, reading)


def _open_folder(folder: Path, reading: Reading) -> Stream:
    files = [path for path in entries(folder) if not path.is_dir() and (reading.join or may_be_frame(path))]
    clips = list(filter(is_clip, files))
    pictures = naturally([path for path in set(files) - set(clips) if may_be_frame(path)])
    if clips and not pictures and set(clips) <= series_files(clips[0]):
        return _open_file(clips[0], reading)
    if clips and reading.join:
        return _open_parts(str(folder), clips, reading, keep_order=False)
    check(
        pictures or not clips,
        f"{folder}: it holds clips, and no images. Name one, or give --join if they are parts of one.",
    )
    check(pictures, f"{folder}: the folder holds no images. Give a video, or a folder of frames.")
    stream = _open_pictures(str(folder), pictures, reading)
    left_out = [f"{clip.name} is a clip of its own, and was left out" for clip in clips[:1]]
    return replace(stream, notes=Notes(tuple(left_out)) | stream.notes)


def _open_pictures(name: str, paths: list[Path], reading: Reading) -> Stream:
    from .images import open_pictures

    if len(paths) > 1 and series_files(paths[0]) == set(paths):  # Its notes tell more than the names do.
        return replace(_open_file(paths[0], reading), name=name)
    paths, axes = one_recording(name, paths, reading)
    paths, notes = _ordered(paths)
    stream = open_pictures(name, paths, reading.without(axes))
    return replace(stream, notes=notes, axes={**stream.axes, **axes})


def _open_parts(name: str, paths: list[Path], reading: Reading, *, keep_order: bool) -> Stream:
    paths, axes = one_recording(name, paths, reading)
    paths, notes = (paths, Notes()) if keep_order else _ordered(paths)
    parts = [(_open_folder if path.is_dir() else _open_file)(path, reading.without(axes)) for path in paths]
    stream = joined(name, parts, reading)
    return replace(stream, notes=notes | stream.notes, axes={**stream.axes, **axes})


def _ordered(paths: list[Path]) -> tuple[list[Path], Notes]:
    """Folder by folder, and within each by what the names mean."""
    folders = sorted({path.parent for path in paths}, key=lambda folder: natural_key(str(folder)))
    if len(folders) > 1 and len({folder.parent for folder in folders}) == 1:  # Such as one for each day.
        as_files = {Path(f"{folder}.d"): folder for folder in folders}
        folders = [as_files[path] for path in in_order(list(as_files))[0]]
    rank = {folder: index for index, folder in enumerate(folders)}
    found, notes = [], Notes()
    for _, some in groupby(sorted(paths, key=lambda path: rank[path.parent]), lambda path: path.parent):
        ordered, faults, remarks = in_order(list(some))
        found += ordered
        notes |= Notes(tuple(faults), tuple(remarks))
    return found, notes
