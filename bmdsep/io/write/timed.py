"""H.264 and AV1 video in which each frame has its own time."""

import struct
import threading
from collections import deque
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from pathlib import Path
from typing import IO, TypeVar

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import thread_count
from ...errors import BmdsepError, check
from ..display import Display
from ..ffmpeg import Errors, Ffmpeg
from .encoded import tags
from .matroska import TICKS

Note = TypeVar("Note")

FINEST, COARSEST = 1, 51  # Quantisers on H.264's scale. Its 0 is another profile, which browsers don't play.
_AV1_QUANTISERS = {1: 1, 6: 2, 12: 4, 18: 8, 24: 17, 27: 24, 33: 36, 39: 46, 45: 55, 51: 63}  # Of like error.
MOST_FPS = 120  # Players drop frames beyond it.
LONGEST_SAMPLE = 2**31 - 2  # Ticks from one packet of an MP4 track to the next.
_FINE_TICKS = 90000  # In a second, for a rate that varies.
_ROUNDING = 0.00101  # Seconds by which a container may have moved a frame from its place.
_DECODING = """-loglevel level+error -filter_threads 1 -threads 2 -probesize 32 -f nut -i pipe:0
    -fps_mode passthrough -vf extractplanes=y,settb=1,setpts=N -threads 1 -f rawvideo -"""


@dataclass(frozen=True)
class Clock:
    """When each frame is shown."""

    tick: Fraction  # Seconds.
    stamps: Array  # Ticks from the first frame, rising.
    rate: Fraction  # The mean.

    @classmethod
    def of(cls, times: Array, rate: Fraction) -> "Clock":
        """It counts whole frames if the `times`, in seconds, allow that."""
        times = times - times[0]
        stamps = np.rint(times * float(rate))
        longest = float(np.diff(times).max(initial=float(1 / rate)))
        is_whole = np.all(np.diff(stamps) > 0) and longest * rate.numerator < LONGEST_SAMPLE
        if np.abs(stamps / float(rate) - times).max() <= _ROUNDING and is_whole:
            return cls(1 / rate, stamps.astype(np.int64), rate)
        tick = fine_tick(rate, longest)
        # Matroska tells only milliseconds apart.
        least = np.arange(len(times)) * max(1, int(min(Fraction(1, TICKS), 1 / rate / 2) / tick))
        stamps = np.maximum.accumulate(np.rint(times / float(tick)) - least) + least
        return cls(tick, stamps.astype(np.int64), rate)

    @classmethod
    def steady(cls, count: int, rate: Fraction) -> "Clock":
        return cls(1 / rate, np.arange(count), rate)

    @property
    def timescale(self) -> int:
        """Ticks a second for an MP4: a multiple of ours, and fine enough for a second video track."""
        longest = float(np.diff(self.stamps).max(initial=1) * self.tick)
        finest = fine_tick(self.rate, max(longest, float(1 / self.rate))).denominator
        return self.tick.denominator * max(1, finest // self.tick.denominator)


def fine_tick(rate: Fraction, longest: float) -> Fraction:
    """The finest in which an MP4 can hold a step of the `longest` seconds between two frames."""
    ticks = _FINE_TICKS * ceil(2 * rate / _FINE_TICKS)
    while ticks * longest > LONGEST_SAMPLE and ticks >= 10:
        ticks //= 10
    return Fraction(1, ticks)


@dataclass(frozen=True)
class Encoding:
    codec: str
    size: tuple[int, int]  # Height and width, both even. Pictures are cropped to it.
    display: Display
    quantiser: int
    key_interval: int  # Frames.

    def options(self, rate: Fraction) -> str:
        """All frames get the same quantiser, and no block a better one for staying in view.

        Encoders do both by default, which moves bytes from what moves to the background.
        """
        fps = min(max(round(rate), 1), MOST_FPS)  # Only for the level, which tells a player what it takes.
        if self.codec == "av1":
            quantiser = round(
                float(np.interp(self.quantiser, [*_AV1_QUANTISERS], [*_AV1_QUANTISERS.values()]))
            )
            return (
                f"-c:v libsvtav1 -preset 4 -g {self.key_interval} -svtav1-params tune=1:rc=0:aq-mode=0:"
                f"qp={quantiser}:use-fixed-qindex-offsets=1:enable-tf=0:hierarchical-levels=2:"
                f"fps-num={fps}:fps-denom=1:lp={min(thread_count(), 3)}"
            )
        # Decimation drops a block's lone coefficients, which may be all there is of a far bird.
        # B-frames would save 3% of the bytes, and take half as long again.
        return (
            f"-c:v libx264 -tune psnr -qp {self.quantiser} -g {self.key_interval} -sc_threshold 0 -bf 0 "
            f"-x264-params ipratio=1.0:dct-decimate=0:fps={fps} -threads {min(3 * thread_count() // 2, 12)}"
        )


def is_matroska(path: Path) -> bool:
    return path.suffix.lower() == ".mkv"


def check_rate(path: Path, name: str, rate: Fraction) -> None:
    check(
        rate <= TICKS or not is_matroska(path),
        f"{path}: its clock is too coarse for the {float(rate):g} frames a second of {name}. Write an .mp4.",
    )


def encode(
    path: Path, pictures: Iterable[tuple[Array, Note]], clock: Clock, encoding: Encoding
) -> Generator[tuple[Note, Array], None, None]:
    """Write planar 4:2:0 `pictures`, and give each one's note with the luma that it decodes to.

    They are decoded as they leave the encoder, so few notes wait. The name of `path` must be a plain word.
    """
    errors, flaws, notes, lumas = Errors(), Errors(), deque[Note](), deque[Array]()
    with ExitStack() as stack:
        encoder = Ffmpeg(
            _encoding(path, clock, encoding), errors.add, writing=True, piped=True, cwd=path.parent
        )
        stack.callback(encoder.kill)
        decoder = Ffmpeg(_DECODING.split(), flaws.add, after=encoder)
        stack.callback(decoder.kill)
        reader = threading.Thread(target=_read, args=(decoder.pipe, encoding.size, lumas), daemon=True)
        reader.start()
        stack.callback(reader.join)
        stack.callback(encoder.kill)  # That ends the decoder, and so the reader.
        for stamp, (picture, note) in zip(clock.stamps, pictures, strict=True):
            head = struct.pack("<IQ", picture.nbytes, stamp)
            try:
                encoder.pipe.write(head if stamp else _ivf_header(picture, clock) + head)
                encoder.pipe.write(picture.data)
            except OSError:
                raise _failure(path, errors.cause(encoder.finish()) or "it stopped early") from None
            notes.append(note)
            while lumas:
                yield notes.popleft(), lumas.popleft()
        code = encoder.finish()
        reader.join()
        if cause := errors.cause(code) or flaws.cause(decoder.finish()):
            raise _failure(path, cause)
        if len(lumas) != len(notes):
            raise _failure(path, f"its video does not decode to {len(clock.stamps)} frames")
        yield from zip(notes, lumas, strict=True)


def _encoding(path: Path, clock: Clock, encoding: Encoding) -> list[str]:
    """Pictures reach ffmpeg as IVF, the simplest container that has times. Packets go to file and pipe."""
    (height, width), display = encoding.size, encoding.display
    return f"""-loglevel level+error -xerror -filter_threads 1 -f ivf -i pipe:0 -map 0 -fps_mode passthrough
        -enc_time_base {clock.tick.numerator}/{clock.tick.denominator}
        -vf crop={width}:{height}:0:0,{tags(display, display.yuv_matrix)}
        {encoding.options(clock.rate)} -flags +global_header -fflags +bitexact
        -f tee [f=mp4:onfail=abort]{path.name}|[f=nut:flush_packets=1:onfail=abort]pipe:1""".split()


def _read(pipe: IO[bytes], size: tuple[int, int], lumas: deque[Array]) -> None:
    length = size[0] * size[1]
    while len(luma := pipe.read(length)) == length:
        lumas.append(np.frombuffer(luma, np.uint8).reshape(size))


def _ivf_header(picture: Array, clock: Clock) -> bytes:
    size = picture.shape[1], len(picture) * 2 // 3
    timing = clock.tick.denominator, clock.tick.numerator, len(clock.stamps)
    return struct.pack("<4sHH4sHHIII4x", b"DKIF", 0, 32, b"I420", *size, *timing)


def _failure(path: Path, cause: str) -> BmdsepError:
    return BmdsepError(f"{path}: the encoder failed ({cause}). Free some space, or try another --codec.")
