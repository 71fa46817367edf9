"""Clips in memory."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..compute.arrays import Array
from ..errors import check
from ..io.display import Display
from ..io.pixels import Pixels, from_planes
from ..io.read.arrays.array_stream import Stored, array_stream
from ..io.read.blocks import TimelineBuilder
from ..io.read.clip import Clip
from ..io.read.opening import Name, open_clip
from ..settings.reading import Reading
from ..settings.resources import Resources

UNBOUNDED = 2**60  # The memory budget for arrays: they are whole already, so only `segment` cuts them.


@dataclass(frozen=True, eq=False)
class Video:
    """A clip. Pass it wherever frames are taken, and its rate and range go with it."""

    frames: Array = field(repr=False)  # (frames, height, width[, 3]), in the source's own type.
    fps: Fraction
    times: Array = field(repr=False)  # Seconds from the source's first frame.
    pixel_range: tuple[float, float]
    warnings: tuple[str, ...]
    _display: Display = field(default_factory=Display, repr=False)
    _date: datetime | None = field(default=None, repr=False)  # Of the first of its frames.

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.frames, dtype, copy=copy)


def read_video(
    path: Name | Sequence[Name],
    *,
    gray: bool | None = None,
    start: int | str = 0,
    frames: int | None = None,
    step: int = 1,
    size: tuple[int, int] | None = None,
    crop: tuple[int, int, int, int] | None = None,
    fps: float | Fraction | str | None = None,
    axes: str | None = None,
    white: float | None = None,
    strict: bool = False,
    end: int | str | None = None,
    duration: int | str | None = None,
    select: Mapping[str, int | str] | Sequence[str] | str = (),
    join: bool = False,
    deinterlace: bool = False,
) -> Video:
    """Read a video, a GIF, a TIFF stack, pictures, or an array in .npy, .npz, .mat or HDF5.

    The options are the command line's: `size` is (width, height), `crop` is (x, y, width, height),
    `select` is such as {"c": 0}, a time is text such as "90s", and `gray=None` keeps the source's colour.
    Several paths are pictures, or with `join` the parts of one recording.
    """
    rate = None if fps is None else str(fps)
    if isinstance(select, Mapping):
        select = [f"{axis}={value}" for axis, value in select.items()]
    chosen = (select,) if isinstance(select, str) else tuple(select)
    reading = Reading(
        gray,
        start,
        frames,
        step,
        size,
        crop,
        rate,
        axes,
        white,
        strict,
        end,
        duration,
        chosen,
        join,
        deinterlace,
    )
    clip = open_clip(path, reading, passes=1)
    timeline_builder, parts, pixels = TimelineBuilder(clip.about), [], clip.about.pixels
    for block in clip.own_blocks():
        timeline_builder.add(block)
        parts.append(from_planes(block.frames))
    timeline, stack = timeline_builder.timeline(), np.ascontiguousarray(np.concatenate(parts))
    extent, date = (pixels.low, pixels.high), clip.about.date_at(timeline.times[0], timeline.part_starts)
    return Video(stack, timeline.fps, timeline.times, extent, timeline.warnings, clip.about.display, date)


def as_clip(
    frames: ArrayLike | Video, name: str = "frames", *, image: bool = False, gaps: bool = False
) -> Clip:
    """(frames, height, width[, 3]); with `image`, also one image. With `gaps`, NaN is let through."""
    check(not isinstance(frames, str | os.PathLike), f"{name}: it is a path. Pass read_video(path).")
    ragged = isinstance(frames, list | tuple) and len({np.shape(frame) for frame in frames}) > 1
    check(not ragged, f"{name}: its frames differ in size. Give frames of one size.")
    array = np.asarray(frames)
    if image and not isinstance(frames, Video) and (array.ndim == 2 or array.shape[2:] in ((3,), (4,))):
        array = array[None]
    fits = array.ndim == 3 or array.shape[3:] in ((1,), (3,), (4,))
    check(fits, f"{name}: its shape is {array.shape}. Give an array of (frames, height, width[, 3]).")
    stream = array_stream(name, Stored.of(lambda: array), Reading(), "thwc"[: array.ndim])
    stream = replace(stream, is_image=image and len(array) == 1)
    if isinstance(frames, Video):
        declared = (
            None if array.dtype in (np.uint8, np.bool_) else Pixels(array.dtype.name, *frames.pixel_range)
        )
        stream = replace(
            stream, fps=frames.fps, pixels=declared, display=frames._display, dates=(frames._date,)
        )
    clip = Clip.of(stream, Reading())
    if not gaps:
        clip.about.check_no_gaps()
    return clip


def in_memory(threads: int | None, segment: int | None) -> Resources:
    return Resources(threads, UNBOUNDED, segment)
