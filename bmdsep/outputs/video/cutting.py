"""Stretches of a clip as videos that any player shows."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from math import inf
from pathlib import Path

import numpy as np

from ...compute.threads import thread_count
from ...io.ffmpeg import Ffmpeg, url
from ...io.read.blocks import Timeline
from ...io.read.clip import Blocks
from ...io.read.description import Description
from ...io.write.registry import Layout, Writer, open_writer

_RUN_UP = 10.0  # Seconds decoded before a cut: in a file with no index, a seek may land after a key frame.
_BARE = ".264", ".265", ".h264", ".h265", ".hevc", ".m1v", ".m2v", ".mpv"
_ENCODING = (
    "-fps_mode vfr -enc_time_base:v 1:90000 -c:v libx264 -preset veryfast -crf 20 -c:a aac "
    "-map_metadata -1 -map_chapters -1 -abort_on empty_output_stream -movflags +faststart -f mp4"
)


@dataclass(frozen=True)
class Cut:
    path: Path
    start: float  # The clip's own times.
    end: float


def _early(about: Description) -> float:
    """Frames are chosen half a frame early, so that no rounding of times decides which are in a cut."""
    return float(1 / about.rate) / about.reading.step / 2


def has_file_times(about: Description) -> bool:
    """Whether the clip's times lead to its frames in its files. A bare stream has none."""
    bare = about.count is None or any(source.path.suffix.lower() in _BARE for source in about.sources)
    has_sound = any(source.has_sound for source in about.sources)
    return bool(about.sources) and not about.reading.fps and (has_sound or not bare)


def cut_from_files(cut: Cut, about: Description, timeline: Timeline) -> bool:
    """Whole frames of the source, with its sound. False if ffmpeg fails."""
    inputs, chains, early = list[str](), list[str](), _early(about)
    parts = list(zip(about.sources, timeline.part_starts, (*timeline.part_starts[1:], inf), strict=False))
    parts = [part for part in parts if min(cut.end, part[2]) - max(cut.start, part[1]) > early]
    sound, (height, width) = any(source.has_sound for source, _, _ in parts), about.stored_size
    woven = "bwdif=0," * about.reading.deinterlace
    for n, (source, start, stop) in enumerate(parts):
        first, last = (time - start + source.lead for time in (max(cut.start, start), min(cut.end, stop)))
        seek = max(first - _RUN_UP, 0)
        first, last = first - seek, last - seek
        inputs += [*["-ss", f"{seek:.6f}"] * (seek > 0), "-t", f"{last + 1:.6f}", "-i", url(source.path)]
        chains.append(
            f"[{n}:V:{source.track}]trim={max(first - early, 0):.6f}:{last - early:.6f},setpts=PTS-STARTPTS,"
            f"{woven}scale={width}:{height}:out_range=tv,format=yuv444p[v{n}];"
        )
        if sound:
            origin = f"[{n}:a:0]aresample=async=1:first_pts=0" if source.has_sound else "anullsrc"
            end = last if source.has_sound else first + early  # `concat` fills a part with silence.
            chains.append(f"{origin},atrim={first:.6f}:{end:.6f},asetpts=PTS-STARTPTS[a{n}];")
    labels = "".join(f"[v{n}]" + f"[a{n}]" * sound for n in range(len(parts)))
    graph = (
        f"{''.join(chains)}{labels}concat=n={len(parts)}:a={sound:d}[v]{'[sound]' * sound};"
        f"[v]pad={width + width % 2}:{height + height % 2},format=yuv420p[pictures]"
    )
    output = f"-filter_complex {graph} -map [pictures] {'-map [sound]' * sound} -threads {thread_count()}"
    arguments = ["-loglevel", "quiet", *inputs, *output.split(), *_ENCODING.split(), "-y", url(cut.path)]
    ffmpeg = Ffmpeg(arguments, lambda _: None, writing=True)
    try:
        if failed := ffmpeg.finish():
            cut.path.unlink(missing_ok=True)
        return not failed
    finally:
        ffmpeg.kill()


def cut_from_frames(
    cuts: Sequence[Cut], about: Description, timeline: Timeline, again: Callable[[], Blocks]
) -> None:
    """The frames as they are read, all in one reading. `cuts` are in order, and may overlap."""
    layout = Layout((len(timeline), *about.shape), timeline.fps, about.pixels, about.display)
    waiting, writers = list(reversed(cuts)), dict[Cut, tuple[Writer, ExitStack]]()
    with ExitStack() as stack:
        for block in stack.enter_context(closing(again())):
            times = block.times + _early(about)
            while waiting and waiting[-1].start <= times[-1]:
                cut, own = waiting.pop(), stack.enter_context(ExitStack())
                writers[cut] = own.enter_context(open_writer(cut.path, "mp4", layout)), own
            for cut, (writer, own) in list(writers.items()):
                if (within := (cut.start <= times) & (times < cut.end)).any():
                    writer.write(np.nan_to_num(block.frames[within]))
                if times[-1] >= cut.end:
                    own.close()
                    del writers[cut]
            if not (waiting or writers):
                break
