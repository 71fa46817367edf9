"""`compress` to an ordinary video."""

import os
from dataclasses import dataclass, fields
from pathlib import Path

from numpy.typing import ArrayLike

from ..compute.threads import limit_threads
from ..errors import check
from ..io.read.opening import open_clip
from ..io.write.staging import Staging
from ..progress import Meter, OnProgress
from ..settings.checks import check_choice
from ..settings.compressing import CODECS, VIDEO_SUFFIXES, Compressing
from ..settings.reading import Reading
from ..settings.resources import Resources
from .video import Video, as_clip


@dataclass(frozen=True)
class CompressedVideo:
    """What `compress_video` wrote. The PSNRs are of luma, and are measured by decoding the file."""

    path: Path
    warnings: tuple[str, ...]
    bytes: int
    input_bytes: int | None  # None for an array.
    psnr: float
    moving_psnr: float | None  # None if nothing moves.
    background_psnr: float | None
    plain_frames: int  # Those that the background does not fit.


def compress_video(
    source: str | os.PathLike[str] | ArrayLike | Video,
    path: str | os.PathLike[str],
    *,
    psnr: float | None = None,
    codec: str = "h264",
    force: bool = False,
    threads: int | None = None,
    progress: OnProgress | None = None,
) -> CompressedVideo:
    """Write a small .mp4 or .mkv, whose background is a model. What moves gets `psnr`, 34 dB by default.

    `source` is frames, (frames, height, width[, 3]), or a clip's path, which is streamed and keeps its sound.
    `codec` is "h264" or "av1". An existing file is replaced only with `force`.
    """
    from ..commands.compress_video import compress_video as write

    target = Path(path)
    check(target.suffix.lower() in VIDEO_SUFFIXES, f"{target}: the name must end in .mp4 or .mkv. Rename it.")
    check_choice("codec", codec, CODECS)
    aim, resources = Compressing(psnr, codec=codec), Resources(threads)
    if isinstance(source, str | os.PathLike):
        clip, inputs = open_clip(source, Reading()), [Path(source)]
    else:
        clip, inputs = as_clip(source), []
    times = source.times if isinstance(source, Video) and len(source.times) == len(source.frames) else None
    with limit_threads(threads), Staging(target.parent, [target.name], inputs, force) as staging:
        staged = staging.path(target.name)
        timeline, found = write(clip, inputs, staged, aim, resources, Meter(progress), times)
        staging.commit()
    figures = (found.figures[field.name] for field in fields(CompressedVideo)[2:])
    return CompressedVideo(target, timeline.warnings + found.warnings, *figures)
