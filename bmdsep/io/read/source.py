"""Any input, with the reading options applied."""

import os
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from ...compute.arrays import Array
from ...errors import BmdsepError, check, check_names, explain
from ...settings.reading import Reading, parse_rate
from .arrays import open_mat, open_npy
from .kinds import ARRAYS, IMAGES, TIFFS
from .stream import Frame, Stream
from .video import Video

_LUMA = np.array([0.299, 0.587, 0.114])  # BT.601, full range.


class Source:
    """A clip that can be read any number of times. After a full read, `times` and `count` are exact."""

    def __init__(self, stream: Stream, reading: Reading) -> None:
        self._stream, self._reading = stream, reading
        self.name, self.pixels = stream.name, stream.pixels
        channels, height, width = stream.shape
        if reading.crop:
            x, y, w, h = reading.crop
            fits = x + w <= width and y + h <= height
            check(
                fits,
                f"{self.name}: --crop {x},{y},{w},{h} reaches outside its {width}x{height}. Crop within it.",
            )
            width, height = w, h
        width, height = reading.size or (width, height)
        self.shape = (channels if reading.gray is None else 1 if reading.gray else 3), height, width
        self.stored_size = stream.shape[1:]
        self.is_video = isinstance(stream, Video)
        self.is_image = stream.is_image
        self.range_is_guessed = not (self.is_video or self.pixels.is_bytes or reading.white)
        if reading.white and not self.pixels.is_bytes:
            self.pixels = replace(self.pixels, high=reading.white)
        self._rate = parse_rate(reading.fps) if reading.fps else stream.fps
        self.numbers = reading.wanted[:0]
        self.times: list[float] = []

    @property
    def count(self) -> int | None:
        """The number of frames; a guess, or None, for a video that has not been read yet."""
        total, wanted = self._stream.count, self._reading.wanted
        if self.times or total is None:
            return len(self.times) or self._reading.frames
        return max(1, len(range(wanted.start, min(wanted.stop, total), wanted.step)))

    @property
    def fps(self) -> Fraction:
        """The rate at which the frames that are read play in real time: the mean, if it varies."""
        if self.variable_rate:
            return Fraction((len(self.times) - 1) / (self.times[-1] - self.times[0])).limit_denominator(1001)
        return self._rate / self._reading.step

    @property
    def variable_rate(self) -> bool:
        if len(self.times) < 2 or self.times[-1] - self.times[0] < 1e-4:
            return False
        period = float(self._reading.step / self._rate)
        drift = np.array(self.times) - self.times[0] - period * np.arange(len(self.times))
        drift = drift[:-3] if len(drift) > 10 else drift  # A cut without re-encoding leaves a gap at the end.
        return bool(np.abs(drift).max() > max(1.6 * period, 0.0015))

    @property
    def warnings(self) -> list[str]:
        notes = self._stream.faults + self._stream.remarks
        if self.variable_rate:
            notes.append(
                "its frame rate varies: each stored frame is kept once, and videos play at the mean rate"
            )
        if self.times and len(self.times) < (self._reading.frames or 0):
            notes.append(f"--frames asks for {self._reading.frames}, and it has only {len(self.times)} there")
        return [f"{self.name}: {note}." for note in notes]

    def frames(self) -> Generator[Frame, None, None]:
        """Frames in their own type. A second read gives as many as the first, or fails."""
        wanted = self.numbers or self._reading.wanted
        faults, times = self._stream.faults, []
        self._check_strict()
        with closing(self._stream.frames(wanted)) as frames:
            for number, time, planes in frames:
                times.append(float(number / self._rate) if time is None or self._reading.fps else time)
                yield Frame(number, times[-1], self.shaped(planes))
        if self.times:
            self._stream.faults = faults
            check(len(times) == len(self.times), f"{self.name}: it changed while it was read. Run again.")
        check(
            times,
            f"{self.name}: it has {self._stream.count} frames, so none from {wanted.start}. Lower --start.",
        )
        self._check_strict()
        self.numbers, self.times = wanted[: len(times)], times

    def brightness(self) -> float:
        """The mean of the first frame that is read, in its own range."""
        with closing(self._stream.frames(self._reading.wanted[:1])) as frames:
            return next((float(self.shaped(frame.planes).mean(dtype=float)) for frame in frames), 0.0)

    def _check_strict(self) -> None:
        if self._reading.strict and self._stream.faults:
            raise BmdsepError(
                f"{self.name}: {self._stream.faults[0]}. Without --strict, it is used as it is."
            )

    def shaped(self, planes: Array) -> Array:
        """A stored frame, cropped, resized and in the wanted colour."""
        dtype = planes.dtype
        if self._reading.crop:
            x, y, w, h = self._reading.crop
            planes = planes[:, y : y + h, x : x + w]
        if planes.shape[1:] != self.shape[1:]:
            from .pillow import resize

            planes = resize(planes, self.shape[2], self.shape[1])
        return with_channels(_like(planes, dtype), self.shape[0])


def with_channels(planes: Array, channels: int) -> Array:
    """Gray repeated to colour, or colour weighted to gray."""
    if len(planes) > channels:
        return _like(np.einsum("c,chw->hw", _LUMA, planes)[None], planes.dtype)
    return planes if len(planes) == channels else np.broadcast_to(planes, (3, *planes.shape[1:]))


def _like(values: Array, dtype: np.dtype) -> Array:
    if values.dtype == dtype:
        return values
    return (values if dtype.kind == "f" else np.rint(values)).astype(dtype)


def open_source(path: str | os.PathLike[str], reading: Reading) -> Source:
    check_names(os.fspath(path))
    try:
        return Source(_open_stream(Path(path), reading), reading)
    except OSError as error:
        raise BmdsepError(explain(error, path)) from None


def _open_stream(path: Path, reading: Reading) -> Stream:
    suffix, resizing = path.suffix.lower(), reading.size is not None and reading.crop is None
    if not path.is_dir():
        size = path.stat().st_size
        check(
            path.is_file(), f"{path}: it is a pipe or a device, which can't be read twice. Save it to a file."
        )
        path.open("rb").close()
        check(size, f"{path}: the file is empty. Copy or record it again.")
        check(suffix != ".npz", f"{path}: an .npz is not a clip. Use `bmdsep reconstruct`, or save one .npy.")
        if suffix in ARRAYS:
            return (open_npy if suffix == ".npy" else open_mat)(path, reading.axes)
        if suffix in TIFFS:
            from .tiff import open_tiff

            return open_tiff(path, reading.axes)
        if suffix not in IMAGES:
            return Video(path, resizing=resizing)
    from .images import open_folder, open_image

    return open_folder(path, resizing=resizing) if path.is_dir() else open_image(path)
