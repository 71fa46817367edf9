"""Consecutive parts of one recording as one stream, with times that run on."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...compute.arrays import Array
from ...errors import check
from ...settings.reading import Reading
from .description import resized
from .reader_interface import Ending, Frame, Frames, Notes, Read, Stream, advance


def joined(name: str, parts: Sequence[Stream], reading: Reading) -> Stream:
    first = parts[0]
    for part in parts[1:]:
        _check_alike(first, part, reading)
    counts = [part.count or 0 for part in parts]
    whole = replace(
        first,
        name=name,
        count=sum(counts) if all(counts) else None,
        frames=_reader(parts, [part.frames for part in parts], first.shape[1:]),
        is_image=False,
        notes=_merged([(part, part.notes) for part in parts]),
        sources=tuple(source for part in parts for source in part.sources),
        dates=tuple(date for part in parts for date in part.dates),
        times=_times(parts),
    )
    if not first.is_video:
        return whole
    return replace(
        whole,
        reduced=lambda crop, size: _reader(
            parts, [p.reduced(crop, size) for p in parts if p.reduced], size[::-1]
        ),
    )


def _times(parts: Sequence[Stream]) -> Array | None:
    """Where every part lists its own."""
    found, start = [], 0.0
    for part in parts:
        if part.times is None:
            return None
        found.append(start + part.times)
        start = found[-1][-1] + float(1 / part.fps)
    return np.concatenate(found)


def _check_alike(first: Stream, part: Stream, reading: Reading) -> None:
    def kind(stream: Stream) -> str:
        depth = f"{int(stream.pixels.high).bit_length()}-bit" if stream.pixels else stream.dtype.name
        colour = "gray" if stream.shape[0] == 1 else "colour"
        return f"{depth} {colour} {'video' if stream.is_video else 'frames'}"

    check(
        kind(part) == kind(first),
        f"{part.name}: it is {kind(part)}, but {first.name} is {kind(first)}. Join parts of one recording.",
    )
    check(
        reading.size or part.shape == first.shape,
        f"{part.name}: it is {part.shape[2]}x{part.shape[1]}, but {first.name} is "
        f"{first.shape[2]}x{first.shape[1]}. Leave it out, or give --size to resize all frames.",
    )


def _reader(parts: Sequence[Stream], reads: Sequence[Read], size: tuple[int, ...]) -> Read:
    def fitted(frame: Frame) -> Array:
        return resized(frame.planes, size)

    def frames(wanted: range) -> Frames:
        starts: tuple[float, ...] = (0.0,)
        passed, found, enough = 0, [], None
        for part, read in zip(parts, reads, strict=True):
            rest = wanted[max(0, -((wanted.start - passed) // wanted.step)) :]
            if enough or not rest:
                break
            with closing(read(range(rest.start - passed, rest.stop - passed, rest.step))) as stored:
                while isinstance(frame := advance(stored, enough), Frame):
                    time = None if frame.time is None else starts[-1] + frame.time
                    enough = yield Frame(passed + frame.number, time, partial(fitted, frame), starts)
            found.append((part, frame.notes))
            passed, starts = passed + frame.count, (*starts, starts[-1] + _seconds(part, frame))
        return Ending(passed, _merged(found), starts[-1])

    return frames


def _seconds(part: Stream, ending: Ending) -> float:
    if part.times is not None:
        return float(part.times[-1] + 1 / part.fps)
    return float(ending.count / part.fps) if ending.seconds is None else ending.seconds


def _merged(found: Sequence[tuple[Stream, Notes]]) -> Notes:
    """Each fault names its part, and a remark is made once."""
    faults = [f"in {Path(part.name).name}, {fault}" for part, notes in found for fault in notes.faults]
    return Notes(tuple(faults), tuple(dict.fromkeys(text for _, notes in found for text in notes.remarks)))
