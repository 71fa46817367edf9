"""H.264 and AV1 at one quantiser, decoded again as it is written. `remuxing` gives the frames their times."""

import threading
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import IO, TypeVar

import numpy as np

from ...compute.arrays import Array
from ...compute.threads import thread_count
from ...errors import BmdsepError
from ..display import Display
from ..ffmpeg import Errors, Ffmpeg
from .encoded import tags
from .timestamps import MOST_FPS

Note = TypeVar("Note")

FINEST, COARSEST = 1, 51  # Quantisers on H.264's scale. Its 0 is another profile, which browsers don't play.
_AV1_QUANTISERS = {1: 1, 6: 2, 12: 4, 18: 8, 24: 17, 27: 24, 33: 36, 39: 46, 45: 55, 51: 63}  # Of like error.
_DECODING = """-loglevel level+error -filter_threads 1 -threads 2 -probesize 32 -f nut -i pipe:0
    -fps_mode passthrough -vf extractplanes=y,settb=1,setpts=N -threads 1 -f rawvideo -"""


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


def encode(
    path: Path, pictures: Iterator[tuple[Array, Note]], rate: Fraction, encoding: Encoding
) -> Generator[tuple[Note, Array], None, None]:
    """Write planar 4:2:0 `pictures`, and give each one's note with the luma that it decodes to.

    They are decoded as they leave the encoder, so few notes wait. The name of `path` must be a plain word.
    """
    errors, flaws, notes, lumas = Errors(), Errors(), deque[Note](), deque[Array]()
    first = next(pictures)
    with ExitStack() as stack:
        encoder = Ffmpeg(
            _encoding(path, first[0], rate, encoding), errors.add, writing=True, piped=True, cwd=path.parent
        )
        stack.callback(encoder.kill)
        decoder = Ffmpeg(_DECODING.split(), flaws.add, after=encoder)
        stack.callback(decoder.kill)
        reader = threading.Thread(target=_read, args=(decoder.pipe, encoding.size, lumas), daemon=True)
        reader.start()
        stack.callback(reader.join)
        stack.callback(encoder.kill)  # That ends the decoder, and so the reader.
        for picture, note in chain([first], pictures):
            try:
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
            raise _failure(path, "its video does not decode to all its frames")
        yield from zip(notes, lumas, strict=True)


def _encoding(path: Path, first: Array, rate: Fraction, encoding: Encoding) -> list[str]:
    """Packets go to the file, and to a pipe."""
    (height, width), display = encoding.size, encoding.display
    return f"""-loglevel level+error -xerror -filter_threads 1 -f rawvideo -pix_fmt yuv420p
        -s {first.shape[1]}x{len(first) * 2 // 3} -i pipe:0 -map 0 -fps_mode passthrough
        -vf crop={width}:{height}:0:0,{tags(display, display.yuv_matrix)}
        {encoding.options(rate)} -flags +global_header -fflags +bitexact
        -f tee [f=mp4:onfail=abort]{path.name}|[f=nut:flush_packets=1:onfail=abort]pipe:1""".split()


def _read(pipe: IO[bytes], size: tuple[int, int], lumas: deque[Array]) -> None:
    length = size[0] * size[1]
    while len(luma := pipe.read(length)) == length:
        lumas.append(np.frombuffer(luma, np.uint8).reshape(size))


def _failure(path: Path, cause: str) -> BmdsepError:
    return BmdsepError(f"{path}: the encoder failed ({cause}). Free some space, or try another --codec.")
