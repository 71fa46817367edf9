"""A clip's sound, put beside a video of its frames."""

import re
from pathlib import Path

from ...errors import BmdsepError
from ..ffmpeg import Errors, Ffmpeg, url
from ..read.blocks import Timeline
from ..read.description import Description
from ..read.stream import Source
from .timed import container, is_matroska

_PLAYS_ANYWHERE = {"aac", "mp3"}


def mux(video: Path, path: Path, about: Description, timeline: Timeline) -> list[str]:
    """Copy `video` to `path`, with the sound of its frames. Returns a note if that had to be left out."""
    notes = []
    if any(source.has_sound for source in about.sources):
        if about.reading.fps:
            notes.append("its sound is left out, as --fps has changed its times.")
        elif cause := _copy(video, path, timeline, *_sound(about, timeline)):
            notes.append(f"its sound could not be kept ({cause}), so the video is silent. Keep the source.")
        else:
            return []
    if cause := _copy(video, path, timeline, [], ""):
        raise BmdsepError(f"{path}: it can't be written ({cause}). Free some space, or choose another -o.")
    return notes


def _copy(video: Path, path: Path, timeline: Timeline, inputs: list[str], sound: str) -> str | None:
    """Returns the cause of a failure. Matroska declares a rate, which ffmpeg can set only on a copy."""
    rate = f"-r:v {timeline.fps}" if is_matroska(path) else ""
    streams = f"-map 0:v -c:v copy {rate} {sound} -map_metadata -1 -map_chapters -1".split()
    arguments = ["-loglevel", "level+error", "-i", url(video), *inputs, *streams, *container(path)]
    errors = Errors()
    ffmpeg = Ffmpeg(arguments, errors.add, writing=True)
    try:
        return errors.cause(ffmpeg.finish())
    finally:
        ffmpeg.kill()


def _sound(about: Description, timeline: Timeline) -> tuple[list[str], str]:
    """ffmpeg's further inputs, and its options for the sound."""
    begin, end = float(timeline.times[0]), float(timeline.times[-1] + 1 / timeline.fps)
    if len(about.sources) == 1:
        return _single(about.sources[0], begin, end if about.reading.has_end else None)
    return _joined(about.sources, timeline.part_starts, begin, end)


def _single(source: Source, begin: float, end: float | None) -> tuple[list[str], str]:
    """Every track of one file. They are copied, unless they must be cut or few players know them."""
    if begin == 0 and _codecs(source) <= _PLAYS_ANYWHERE:
        length = [] if end is None else ["-t", f"{source.lead + end:.6f}"]
        return [*length, "-itsoffset", f"{-source.lead:.6f}", "-i", url(source.path)], "-map 1:a -c:a copy"
    return _span(source, begin, end), "-map 1:a -c:a aac"


def _joined(
    sources: tuple[Source, ...], starts: tuple[float, ...], begin: float, end: float
) -> tuple[list[str], str]:
    """The first track of each part, cut or filled with silence to the length of its frames."""
    inputs, chains, count = [], list[str](), 0
    for source, start, stop in zip(sources, starts, (*starts[1:], end), strict=False):
        first, last = max(begin, start), min(end, stop)
        if last > first:
            if source.has_sound:
                inputs += _span(source, first - start, last - start)
                count += 1
            origin = f"[{count}:a:0]aresample=first_pts=0:async=1,apad" if source.has_sound else "anullsrc"
            chains.append(f"{origin},atrim=end={last - first:.6f}[part{len(chains)}];")
    labels = "".join(f"[part{index}]" for index in range(len(chains)))
    graph = f"{''.join(chains)}{labels}concat=n={len(chains)}:v=0:a=1[sound]"
    return inputs, f"-filter_complex {graph} -map [sound] -c:a aac"


def _span(source: Source, begin: float, end: float | None) -> list[str]:
    length = [] if end is None else ["-t", f"{end - begin:.6f}"]
    start = ["-ss", f"{source.lead + begin:.6f}"] if source.lead + begin > 0 else []
    return [*start, *length, "-i", url(source.path)]


def _codecs(source: Source) -> set[str]:
    lines: list[str] = []
    Ffmpeg(["-i", url(source.path)], lines.append, writing=True).finish()
    return set(re.findall(r"^ +Stream #0:\S+ Audio: (\w+)", "\n".join(lines), re.MULTILINE))
